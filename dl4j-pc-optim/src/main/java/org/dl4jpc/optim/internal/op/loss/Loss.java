package org.dl4jpc.optim.internal.op.loss;

import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The loss of an output layer's logits, which have a column for each example and position. */
public interface Loss {
  /**
   * Takes a minibatch's labels, which it may overwrite.
   *
   * @param mask in DL4J's form, with a row for each column
   */
  void setTarget(Tensor labels, @Nullable INDArray mask, Tensor logits);

  /** Adds the loss, and writes its gradient. */
  void evaluate(Tensor logits, Tensor labels, Scalar loss, Tensor error);

  /** Whether it takes a mask with a column for each output. */
  default boolean takesMaskByOutput() {
    return true;
  }

  /** Writes the gradient of any parameters of its own, at the last evaluation. */
  default void learn() {}

  /** Reads any parameters of its own again, which {@link #setTarget} also does. */
  default void renew() {}
}
