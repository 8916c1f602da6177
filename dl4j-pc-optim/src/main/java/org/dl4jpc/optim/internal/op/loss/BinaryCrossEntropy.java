package org.dl4jpc.optim.internal.op.loss;

import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.nd4j.linalg.activations.IActivation;

/** Cross-entropy, where each output is a probability of its own. */
public final class BinaryCrossEntropy extends ElementWiseLoss {
  private final double clip;

  public BinaryCrossEntropy(IActivation activation, double clip, LossWeights lossWeights) {
    super(activation, lossWeights);
    this.clip = clip;
  }

  @Override
  void evaluateOutputs(Tensor values, Tensor labels, Scalar loss, Tensor error) {
    kernels.binaryEntropy(values, labels, clip, values, error);
    loss.addSum(1, lossWeights.weigh(values, values));
    lossWeights.weigh(error, error);
  }
}
