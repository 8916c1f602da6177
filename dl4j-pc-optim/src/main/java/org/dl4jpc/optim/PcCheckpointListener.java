package org.dl4jpc.optim;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.io.File;
import java.io.IOException;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.util.function.Consumer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.deeplearning4j.optimize.listeners.CheckpointListener;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.dl4jpc.optim.internal.dl4j.file.CheckpointRelay;

/**
 * Makes DL4J's {@link CheckpointListener} write files that {@link PcModelSerializer} resumes
 * exactly.
 *
 * <p>The stock listener decides when to save, and what to keep. By itself it saves no PC settings,
 * and saves before DL4J has counted the iteration or the epoch and applied the constraints. Here a
 * checkpoint "every n iterations" holds a multiple of n whole updates. Under truncated BPTT, where
 * each segment is an iteration, it waits for the end of its minibatch. A checkpoint is whole before
 * it is listed.
 *
 * <pre>{@code
 * CheckpointListener stock = new CheckpointListener.Builder(folder).keepLast(3).saveEveryEpoch().build();
 * net.addListeners(new PcCheckpointListener(stock));
 * }</pre>
 */
public final class PcCheckpointListener extends BaseTrainingListener implements Serializable {
  private static final long serialVersionUID = 1L;

  private final CheckpointListener stock;
  private boolean started;
  private boolean savedThisMinibatch;

  /**
   * Add this to the network in place of the stock listener.
   *
   * @param stock says when to save, where, and how many files to keep
   */
  public PcCheckpointListener(CheckpointListener stock) {
    this.stock = stock;
  }

  @Override
  public synchronized void iterationDone(Model network, int iteration, int epoch) {
    if (Models.isLoneLayer(network)) {
      return;
    }
    savedThisMinibatch = false;
    PcNetworks.requireWrapped(network)
        .trainer()
        .afterMinibatch(() -> afterIteration(network, iteration, epoch));
  }

  private synchronized void afterIteration(Model network, int iteration, int epoch) {
    if (!started) {
      // The stock listener takes its first call only as the time to count from.
      started = true;
      tell(network, 0, model -> stock.iterationDone(model, iteration, epoch));
    }
    if (!savedThisMinibatch) {
      savedThisMinibatch =
          tell(network, 0, model -> stock.iterationDone(model, iteration + 1, epoch));
    }
  }

  @Override
  public synchronized void onEpochEnd(Model network) {
    PcNetworks.requireWrapped(network);
    tell(network, 1, stock::onEpochEnd);
  }

  /** Makes a call of the stock listener, and tells whether it has saved. */
  @CanIgnoreReturnValue
  private boolean tell(Model network, int uncountedEpochs, Consumer<Model> call) {
    return CheckpointRelay.call(stock, network, call, file -> save(network, uncountedEpochs, file));
  }

  private static void save(Model network, int uncountedEpochs, File file) {
    int epochs = BaseOptimizer.getEpochCount(network);
    Models.setEpochCount(network, epochs + uncountedEpochs);
    try {
      PcModelSerializer.save(network, file);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } finally {
      Models.setEpochCount(network, epochs);
    }
  }
}
