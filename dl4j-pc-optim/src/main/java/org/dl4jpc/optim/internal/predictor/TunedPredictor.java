package org.dl4jpc.optim.internal.predictor;

import org.dl4jpc.optim.internal.kernel.Tensor;

/** A fast predictor for the common uses of one kind of layer. */
public interface TunedPredictor extends Predictor {
  /**
   * Whether it can take this minibatch, asked once before its first prediction. What it cannot,
   * such as a wrong shape, goes to the general predictor.
   */
  boolean accepts(Tensor[] inputs);
}
