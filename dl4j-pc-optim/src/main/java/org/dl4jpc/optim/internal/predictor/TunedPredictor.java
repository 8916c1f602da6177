package org.dl4jpc.optim.internal.predictor;

import org.dl4jpc.optim.internal.kernel.Tensor;

/** A fast predictor for the common uses of one kind of layer. */
public interface TunedPredictor extends Predictor {
  /**
   * Whether it can take this minibatch. What it cannot, such as a mask or a wrong shape, goes to
   * the general predictor. A true answer may prepare the predictor for these shapes.
   */
  boolean accepts(Tensor[] inputs);
}
