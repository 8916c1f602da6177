package org.dl4jpc.optim.internal.solver;

import java.util.function.Consumer;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.jspecify.annotations.Nullable;

/**
 * Tells whether a step has raised the energy by more than rounding, with one read from the device.
 */
final class StepControl {
  static final int MOST_HALVINGS = 12;
  private static final double ROUNDING = 1e-5;

  enum Verdict {
    ROSE,
    ACCEPTED,
    CONVERGED
  }

  /** What tells a rise. The labels are looked at only when the energy first seems to rise. */
  private enum Gauge {
    UNCHECKED_ENERGY,
    ENERGY,
    SLOPES
  }

  private final Circuit circuit;
  private final Scalar baseline;
  private final Scalar energy;
  private final Scalar size;
  private final Scalar code;
  private Gauge gauge = Gauge.UNCHECKED_ENERGY;

  StepControl(Circuit circuit) {
    this.circuit = circuit;
    baseline = circuit.kernels().scalar();
    energy = circuit.kernels().scalar();
    size = circuit.kernels().scalar();
    code = circuit.kernels().scalar();
  }

  void beginMinibatch() {
    gauge = Gauge.UNCHECKED_ENERGY;
  }

  void takeBaseline() {
    circuit.measureEnergy(baseline);
  }

  /**
   * Judges the present state, which becomes the baseline unless the energy rose.
   *
   * @param excess positive while the tolerance is not met; null if there is no stop by tolerance
   * @param riseBySlopes adds a number with the sign of the change, for when the score cannot tell
   */
  Verdict judge(@Nullable Scalar excess, Consumer<Scalar> riseBySlopes) {
    if (gauge == Gauge.SLOPES) {
      code.clear();
      riseBySlopes.accept(code);
    } else {
      circuit.measureEnergy(energy);
      compare(energy);
    }
    code.flagPositive();
    if (excess != null) {
      // Both answers travel in one number: 1 for a rise, and ½ for an unmet tolerance.
      excess.flagPositive();
      code.add(0.5, excess);
    }
    double answer = code.read();
    if (answer >= 1 && gauge == Gauge.UNCHECKED_ENERGY) {
      gauge = circuit.scoreDisagreesWithGradient() ? Gauge.SLOPES : Gauge.ENERGY;
      return gauge == Gauge.SLOPES ? judge(excess, riseBySlopes) : Verdict.ROSE;
    }
    if (answer >= 1) {
      return Verdict.ROSE;
    }
    baseline.set(1, energy);
    return excess != null && answer == 0 ? Verdict.CONVERGED : Verdict.ACCEPTED;
  }

  /** Whether an energy has not risen, in which case it becomes the baseline. */
  boolean accepts(Scalar newEnergy) {
    compare(newEnergy);
    boolean accepted = code.read() <= 0;
    if (accepted) {
      baseline.set(1, newEnergy);
    }
    return accepted;
  }

  /** Sets the code to the rise beyond rounding. */
  private void compare(Scalar newEnergy) {
    size.set(1, baseline);
    size.raiseTo(-1, baseline);
    code.set(1, newEnergy);
    code.add(-1, baseline);
    code.add(-ROUNDING, size);
  }
}
