package org.dl4jpc.parallel;

import java.util.concurrent.CountDownLatch;
import org.deeplearning4j.optimize.solvers.accumulation.GradientsAccumulator;
import org.deeplearning4j.parallelism.ParallelWrapper;
import org.deeplearning4j.parallelism.trainer.DefaultTrainer;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.internal.guard.WorkerThreads;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.guava.util.concurrent.Uninterruptibles;

/** One worker. It averages parameters, or shares gradients if the wrapper has an accumulator. */
final class Replica extends DefaultTrainer {
  private final PcOptimizer optimizer;
  private final CountDownLatch copied;
  private final @Nullable GradientsAccumulator accumulator;

  Replica(
      String wrapperId,
      int index,
      boolean multiDataSets,
      ParallelWrapper wrapper,
      PcOptimizer optimizer,
      CountDownLatch copied) {
    this.optimizer = optimizer;
    this.copied = copied;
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
      copied.countDown();
    }
  }

  @Override
  protected void postInit() {
    // The root too trains a second view of the model, since DL4J ends by dropping the updater of
    // whichever network it trained.
    replicatedModel = optimizer.wrapModel(replicatedModel);
    super.postInit();
    if (accumulator != null) {
      replicatedModel.getOptimizer().setGradientsAccumulator(accumulator);
      accumulator.touch();
    }
    // The root must not take a step while others still copy it.
    copied.countDown();
    Uninterruptibles.awaitUninterruptibly(copied);
  }

  @Override
  public boolean averagingRequired() {
    return accumulator == null;
  }
}
