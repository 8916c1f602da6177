package org.dl4jpc.layers.internal;

import java.util.Optional;
import java.util.OptionalDouble;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * A layer's say in the energy of the value node at its output. Arrays have the shape of that
 * output, and are left unchanged.
 */
public interface NodeEnergy {
  /** Π, if the energy is ½Π|ε|² for one constant Π. The other methods then go unused. */
  OptionalDouble uniformPrecision();

  /** The energy under the present parameters, if it is a quadratic form in the second axis. */
  default Optional<Quadratic> quadratic() {
    return Optional.empty();
  }

  /** The energy of a minibatch of errors, as a scalar array. */
  INDArray energy(INDArray errors);

  /** ∂energy/∂ε, which is Πε for a Gaussian. */
  INDArray slope(INDArray errors);

  /** The inverse of {@link #slope}, which is Π⁻¹ for a Gaussian. A prior need not have one. */
  default INDArray errorsWithSlope(INDArray slopes) {
    throw new UnsupportedOperationException("This energy's slope has no inverse.");
  }

  /** Adds scale · ∂energy/∂θ to the layer's gradient, for the parameters of the energy. */
  default void addGradient(INDArray errors, double scale) {}
}
