package org.dl4jpc.optim.internal.predictor.loss;

import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.nd4j.linalg.activations.IActivation;

/** (output − label)², summed over the outputs or averaged. */
final class Squared extends OfEachOutput {
  private final boolean averaged;

  Squared(IActivation activation, boolean averaged, Importance importance) {
    super(activation, importance);
    this.averaged = averaged;
  }

  @Override
  void evaluateOutputs(Tensor values, Tensor labels, Scalar loss, Tensor error) {
    double weight = averaged ? 1.0 / values.rows() : 1;
    kernels.combine(1, values, -1, labels, error);
    Tensor weighed = importance.weigh(error, values);
    loss.addDot(weight, weighed, error);
    kernels.combine(2 * weight, weighed, 0, weighed, error);
  }
}
