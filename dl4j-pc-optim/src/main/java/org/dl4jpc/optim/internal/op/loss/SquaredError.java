package org.dl4jpc.optim.internal.op.loss;

import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.nd4j.linalg.activations.IActivation;

/** (output − label)², summed over the outputs or averaged. */
public final class SquaredError extends ElementWiseLoss {
  private final boolean averaged;

  public SquaredError(IActivation activation, boolean averaged, LossWeights lossWeights) {
    super(activation, lossWeights);
    this.averaged = averaged;
  }

  @Override
  void evaluateOutputs(Tensor values, Tensor labels, Scalar loss, Tensor error) {
    double weight = averaged ? 1.0 / values.rows() : 1;
    kernels.combine(1, values, -1, labels, error);
    Tensor weighed = lossWeights.weigh(error, values);
    loss.addDot(weight, weighed, error);
    kernels.combine(2 * weight, weighed, 0, weighed, error);
  }
}
