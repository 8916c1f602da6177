package org.dl4jpc.optim.internal.predictor;

import org.dl4jpc.optim.internal.kernel.Tensor;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The predictor of an output layer that can also give the layer's activations. */
public interface GeneralLossPredictor extends LossPredictor {
  /** Those for some inputs, in an array of the caller's. */
  INDArray output(Tensor[] inputs);
}
