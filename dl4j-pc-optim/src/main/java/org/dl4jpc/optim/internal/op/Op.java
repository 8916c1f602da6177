package org.dl4jpc.optim.internal.op;

import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;

/**
 * One piece of a layer's work, such as a product, an activation or a change of layout. A tuned
 * predictor is a {@link Chain} of them.
 */
public interface Op {
  /**
   * Starts a minibatch, and draws no noise yet.
   *
   * @return the shape that it makes of this one, or null if it cannot take the minibatch
   */
  long @Nullable [] fit(long[] shape, Pass pass);

  /** Whether it has nothing to do in this minibatch. */
  default boolean isIdle() {
    return false;
  }

  /** Whether it may write to the tensor that it reads, both forward and back. */
  default boolean worksInPlace() {
    return false;
  }

  /** The input stays unchanged until the next call. */
  void forward(Tensor x, Tensor out);

  /** Whether errors go back unchanged, so that {@link #back} need not be called. */
  default boolean passesErrors() {
    return false;
  }

  void back(Tensor error, Tensor out);

  default boolean learns() {
    return false;
  }

  /**
   * Writes the gradient of its weights.
   *
   * @param sent whether this very error was the last to go back, since the last forward pass
   */
  default void learn(Tensor error, boolean sent) {}

  /** Does both for one error. */
  default void backAndLearn(Tensor error, Tensor out) {
    if (error == out) {
      learn(error, false);
      back(error, out);
    } else {
      back(error, out);
      learn(error, true);
    }
  }
}
