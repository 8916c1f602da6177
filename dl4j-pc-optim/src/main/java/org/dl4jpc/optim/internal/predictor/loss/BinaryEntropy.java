package org.dl4jpc.optim.internal.predictor.loss;

import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.nd4j.linalg.activations.IActivation;

/** Cross-entropy, where each output is a probability of its own. */
final class BinaryEntropy extends OfEachOutput {
  private final double clip;

  BinaryEntropy(IActivation activation, double clip, Importance importance) {
    super(activation, importance);
    this.clip = clip;
  }

  @Override
  void evaluateOutputs(Tensor values, Tensor labels, Scalar loss, Tensor error) {
    kernels.binaryEntropy(values, labels, clip, values, error);
    loss.addSum(1, importance.weigh(values, values));
    importance.weigh(error, error);
  }
}
