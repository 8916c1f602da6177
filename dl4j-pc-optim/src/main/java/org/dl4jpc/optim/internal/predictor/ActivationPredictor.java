package org.dl4jpc.optim.internal.predictor;

import static java.util.Objects.requireNonNull;

import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;

/** The tuned predictor of an activation layer, and of the layers that are the identity. */
final class ActivationPredictor implements TunedPredictor {
  private final Kernels kernels;
  private final Nonlinearity nonlinearity;

  ActivationPredictor(IActivation function, Kernels kernels) {
    this.kernels = kernels;
    nonlinearity = new Nonlinearity(function, kernels);
  }

  @Override
  public boolean accepts(Tensor[] inputs) {
    return true;
  }

  @Override
  public void predict(Tensor[] inputs, Tensor prediction) {
    nonlinearity.apply(inputs[0], prediction);
  }

  @Override
  public void sendBack(Tensor error, @Nullable Tensor[] inputErrors) {
    Tensor out = requireNonNull(inputErrors[0]);
    if (nonlinearity.before(error, out) != out) {
      kernels.copy(error, out);
    }
  }
}
