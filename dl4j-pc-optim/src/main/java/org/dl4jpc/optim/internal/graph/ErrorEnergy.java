package org.dl4jpc.optim.internal.graph;

import static java.util.Objects.requireNonNull;

import java.util.Optional;
import java.util.OptionalDouble;
import org.dl4jpc.layers.internal.NodeEnergy;
import org.dl4jpc.layers.internal.Quadratic;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.QuadraticForm;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;

/** The energy of one node's errors: ½Π|ε|² in the kernels, or whatever its layer defines. */
final class ErrorEnergy {
  private final Kernels kernels;
  private final @Nullable NodeEnergy custom;
  private final double precision;
  private final Tensor weighed;
  private final QuadraticForm form;
  private boolean quadratic;

  ErrorEnergy(Part part, Kernels kernels) {
    this.kernels = kernels;
    NodeEnergy own = part.component().energy();
    OptionalDouble uniform =
        own != null
            ? own.uniformPrecision()
            : OptionalDouble.of(part.kind() == Part.Kind.INPUT ? 0 : 1);
    custom = uniform.isPresent() ? null : own;
    precision = uniform.orElse(1);
    weighed = kernels.tensor();
    form = new QuadraticForm(kernels);
  }

  /** Reads the layer's parameters again. */
  void renew() {
    if (custom != null) {
      kernels.runNd4j(
          () -> {
            try (MemoryWorkspace scratch = Scratch.open()) {
              Optional<Quadratic> present = custom.quadratic();
              present.ifPresent(form::load);
              quadratic = present.isPresent();
            }
          });
    }
  }

  /** out = a · ∂energy/∂ε + b · other. */
  void slope(double a, Tensor error, double b, Tensor other, Tensor out) {
    if (quadratic) {
      form.weigh(error, weighed);
    } else if (custom != null) {
      try (MemoryWorkspace scratch = Scratch.open()) {
        kernels.load(custom.slope(kernels.toArray(error)), weighed);
      }
    }
    kernels.combine(a * precision, custom == null ? error : weighed, b, other, out);
  }

  /** Π, where it is one number for all units. */
  OptionalDouble uniformPrecision() {
    return custom == null ? OptionalDouble.of(precision) : OptionalDouble.empty();
  }

  /** Sets out to the ε at which ∂energy/∂ε = a · slope. */
  void errorWithSlope(double a, Tensor slope, Tensor out) {
    if (custom != null) {
      try (MemoryWorkspace scratch = Scratch.open()) {
        kernels.load(custom.errorsWithSlope(kernels.toArray(slope)), weighed);
      }
    }
    Tensor source = custom == null ? slope : weighed;
    kernels.combine(a / precision, source, 0, source, out);
  }

  void addTo(Scalar total, Tensor error) {
    if (custom == null) {
      total.addDot(precision / 2, error, error);
    } else if (quadratic) {
      form.weigh(error, weighed);
      total.addDot(0.5, error, weighed);
      total.addConstant(form.offset() * error.columns());
    } else {
      try (MemoryWorkspace scratch = Scratch.open()) {
        total.addSum(1, custom.energy(kernels.toArray(error)));
      }
    }
  }

  /**
   * Whether even a zero error has an energy, and teaches something: that of a learned precision.
   */
  boolean isCustom() {
    return custom != null;
  }

  void addGradient(Tensor error, double scale) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      requireNonNull(custom).addGradient(kernels.toArray(error), scale);
    }
  }
}
