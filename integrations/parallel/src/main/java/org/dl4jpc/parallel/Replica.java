package org.dl4jpc.parallel;

import java.util.ArrayList;
import java.util.List;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.deeplearning4j.optimize.solvers.accumulation.GradientsAccumulator;
import org.deeplearning4j.parallelism.ParallelWrapper;
import org.deeplearning4j.parallelism.trainer.DefaultTrainer;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.internal.dl4j.training.PcNetwork;
import org.dl4jpc.optim.internal.dl4j.training.WorkerThreads;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.DataSet;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.guava.util.concurrent.Uninterruptibles;

/** One worker. It averages parameters, or shares gradients if the wrapper has an accumulator. */
final class Replica extends DefaultTrainer {
  private final PcOptimizer optimizer;
  private final WorkerGroup group;
  private final @Nullable GradientsAccumulator accumulator;
  private boolean exchanged;

  Replica(
      String wrapperId,
      int index,
      boolean multiDataSets,
      ParallelWrapper wrapper,
      PcOptimizer optimizer,
      WorkerGroup group) {
    this.optimizer = optimizer;
    this.group = group;
    accumulator = wrapper.getGradientsAccumulator();
    uuid = wrapperId + "_thread_" + index;
    threadId = index;
    useMDS = multiDataSets;
    parallelWrapper = wrapper;
    originalModel = wrapper.getModel();
    workspaceMode = wrapper.getWorkspaceMode();
    averagingFrequency = wrapper.getAveragingFrequency();
    setupIfNeccessary();
  }

  @Override
  public void run() {
    try {
      WorkerThreads.claim();
      super.run();
    } finally {
      // A worker that fails while it starts must not keep the others waiting.
      group.copied.countDown();
    }
  }

  @Override
  protected void postInit() {
    // The root too trains a second view of the model, since DL4J ends by dropping the updater of
    // whichever network it trained.
    replicatedModel = optimizer.wrapModel(replicatedModel);
    super.postInit();
    if (accumulator != null) {
      noteExchanges();
      replicatedModel.getOptimizer().setGradientsAccumulator(accumulator);
      accumulator.touch();
    }
    // The root must not take a step while others still copy it.
    group.copied.countDown();
    Uninterruptibles.awaitUninterruptibly(group.copied);
  }

  /** The first listener is called right after the exchange, before another could throw. */
  private void noteExchanges() {
    List<TrainingListener> listeners =
        new ArrayList<>(((PcNetwork) replicatedModel).getListeners());
    listeners.add(
        0,
        new BaseTrainingListener() {
          @Override
          public void iterationDone(Model model, int iteration, int epoch) {
            exchanged = true;
          }
        });
    replicatedModel.setListeners(listeners);
  }

  @Override
  protected void fit(DataSet data) {
    keepingStep(() -> super.fit(data));
  }

  @Override
  protected void fit(MultiDataSet data) {
    keepingStep(() -> super.fit(data));
  }

  /**
   * A worker that died would leave the others waiting for its gradient, and the wrapper unusable.
   */
  private void keepingStep(Runnable fit) {
    exchanged = false;
    try {
      fit.run();
    } catch (RuntimeException e) {
      group.failure.compareAndSet(null, e);
      if (accumulator != null && !exchanged) {
        INDArray parameters = replicatedModel.params();
        INDArray nothing = Nd4j.zeros(parameters.dataType(), parameters.length());
        accumulator.storeUpdate(
            nothing,
            BaseOptimizer.getIterationCount(replicatedModel),
            BaseOptimizer.getEpochCount(replicatedModel));
        accumulator.applyUpdate(
            replicatedModel.getOptimizer().getStepFunction(), parameters, nothing, true);
      }
    }
  }

  /** Throws a failure once, when no worker is in a step any more. */
  @Override
  public void waitTillRunning() {
    group.workers.forEach(Replica::awaitMinibatch);
    RuntimeException failure = group.failure.getAndSet(null);
    if (failure != null) {
      throw failure;
    }
  }

  private void awaitMinibatch() {
    super.waitTillRunning();
  }

  @Override
  public boolean averagingRequired() {
    return accumulator == null;
  }
}
