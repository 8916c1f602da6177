package org.dl4jpc.optim.internal.predictor.tuned;

import static java.util.Objects.requireNonNull;

import java.util.Optional;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.dl4jpc.layers.ValueLayer;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.TunedPredictor;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;

/** The tuned predictor of an activation layer, and of the layers that are the identity. */
final class ActivationPredictor implements TunedPredictor {
  private final Kernels kernels;
  private final Nonlinearity nonlinearity;

  private ActivationPredictor(IActivation function, Kernels kernels) {
    this.kernels = kernels;
    nonlinearity = new Nonlinearity(function, kernels);
  }

  /** A network-wide dropout setting reaches these layers too, and DL4J does not apply it. */
  static Optional<ActivationPredictor> covering(Layer layer, Kernels kernels) {
    boolean identity = Exactly.layer(layer, ValueLayer.class).isPresent() && layer.numParams() == 0;
    return identity
        ? Optional.of(new ActivationPredictor(new ActivationIdentity(), kernels))
        : Exactly.layer(layer, ActivationLayer.class)
            .map(ActivationLayer::getActivationFn)
            .filter(Nonlinearity::covers)
            .map(function -> new ActivationPredictor(function, kernels));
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
