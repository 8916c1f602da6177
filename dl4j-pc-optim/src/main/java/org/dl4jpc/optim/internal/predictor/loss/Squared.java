package org.dl4jpc.optim.internal.predictor.loss;

import java.util.function.IntToDoubleFunction;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.nd4j.linalg.activations.IActivation;

/** weight · (output − label)² + offset. */
final class Squared extends OfEachOutput {
  private final IntToDoubleFunction weightForRows;
  private final double offset;

  Squared(
      IActivation activation,
      IntToDoubleFunction weightForRows,
      double offset,
      Importance importance) {
    super(activation, importance);
    this.weightForRows = weightForRows;
    this.offset = offset;
  }

  @Override
  void evaluateOutputs(Tensor values, Tensor labels, Scalar loss, Tensor error) {
    double weight = weightForRows.applyAsDouble(values.rows());
    kernels.combine(1, values, -1, labels, error);
    Tensor weighed = importance.weigh(error, values);
    loss.addDot(weight, weighed, error);
    loss.addConstant(offset * error.length());
    kernels.combine(2 * weight, weighed, 0, weighed, error);
  }
}
