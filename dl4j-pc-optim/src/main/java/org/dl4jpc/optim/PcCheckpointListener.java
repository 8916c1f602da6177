package org.dl4jpc.optim;

import java.io.IOException;
import java.io.UncheckedIOException;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.deeplearning4j.optimize.listeners.CheckpointListener;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.dl4jpc.optim.internal.graph.Models;
import org.dl4jpc.optim.internal.network.Internals;

/**
 * Makes DL4J's {@link CheckpointListener} write files that {@link PcModelSerializer} resumes
 * exactly.
 *
 * <p>The stock listener decides when to save, and what to keep. By itself it saves no PC settings,
 * and saves before DL4J has counted the iteration or the epoch and applied the constraints. Here a
 * checkpoint "every n iterations" holds a multiple of n whole updates.
 */
public final class PcCheckpointListener extends BaseTrainingListener {
  private final CheckpointListener stock;
  private boolean started;

  /** Add this to the network in place of the stock listener. */
  public PcCheckpointListener(CheckpointListener stock) {
    this.stock = stock;
  }

  @Override
  public void iterationDone(Model network, int iteration, int epoch) {
    PcNetworks.requireWrapped(network)
        .trainer()
        .afterMinibatch(
            () -> {
              if (!started) {
                // The stock listener takes its first call only as the time to count from.
                stock.iterationDone(network, iteration, epoch);
              }
              started = true;
              complete(network, 0, () -> stock.iterationDone(network, iteration + 1, epoch));
            });
  }

  @Override
  public void onEpochEnd(Model network) {
    complete(network, 1, () -> stock.onEpochEnd(network));
  }

  /** Writes a file again, if the stock listener has made one. */
  private void complete(Model network, int uncountedEpochs, Runnable tellStock) {
    PcNetworks.requireWrapped(network);
    int before = Internals.numberOfLastCheckpoint(stock);
    tellStock.run();
    int latest = Internals.numberOfLastCheckpoint(stock);
    if (latest == before) {
      return;
    }
    int epochs = BaseOptimizer.getEpochCount(network);
    Models.setEpochCount(network, epochs + uncountedEpochs);
    try {
      PcModelSerializer.save(network, stock.getFileForCheckpoint(latest));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } finally {
      Models.setEpochCount(network, epochs);
    }
  }
}
