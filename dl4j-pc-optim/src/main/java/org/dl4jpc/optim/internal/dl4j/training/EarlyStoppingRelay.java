package org.dl4jpc.optim.internal.dl4j.training;

import org.deeplearning4j.earlystopping.trainer.BaseEarlyStoppingTrainer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.jspecify.annotations.Nullable;

/**
 * Gets a failure past early stopping. That catches whatever {@code fit} throws and asks its saver
 * for the best model. In the first epoch there is none, and a NullPointerException hides the cause.
 * Its next call, {@code score()}, is outside its {@code try}, so the failure is thrown from there.
 */
public final class EarlyStoppingRelay {
  private @Nullable RuntimeException held;

  public void fit(Model network, Runnable fit) {
    held = null;
    try {
      fit.run();
    } catch (RuntimeException failure) {
      if (BaseOptimizer.getEpochCount(network) > 0 || !isCalledByEarlyStopping()) {
        throw failure;
      }
      held = failure;
    }
  }

  public void throwIfHeld() {
    RuntimeException failure = held;
    held = null;
    if (failure != null) {
      throw failure;
    }
  }

  /** Directly, that is: through this class, the network's fit and the trainer's own. */
  private static boolean isCalledByEarlyStopping() {
    return StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE)
        .walk(
            frames ->
                frames
                    .map(StackWalker.StackFrame::getDeclaringClass)
                    .dropWhile(
                        type ->
                            type == EarlyStoppingRelay.class
                                || PcNetwork.class.isAssignableFrom(type))
                    .findFirst())
        .filter(BaseEarlyStoppingTrainer.class::isAssignableFrom)
        .isPresent();
  }
}
