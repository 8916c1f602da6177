package org.dl4jpc.optim.internal.solver;

import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.function.Supplier;
import org.dl4jpc.optim.internal.support.Decimals;

/**
 * How fast and how long a rule iterates.
 *
 * @param length the most steps to take, which may follow the depth of a minibatch; empty to go on
 *     until the tolerance is met
 * @param tolerance when to stop early; empty to take all the steps, or, with no steps, the default
 */
public record Schedule(double rate, Supplier<OptionalInt> length, OptionalDouble tolerance) {
  /** Where iteration without a number of steps is given up. */
  static final int MOST_STEPS = 100_000;

  public OptionalInt steps() {
    return length.get();
  }

  public int limit() {
    return steps().orElse(MOST_STEPS);
  }

  public boolean stopsByTolerance() {
    return steps().isEmpty() || tolerance.isPresent();
  }

  /** Whether a step's residual is needed: to stop, or for the report on the last step. */
  public boolean measures(int step) {
    return stopsByTolerance() || step == limit();
  }

  public String describeLength() {
    if (steps().isEmpty()) {
      return "steps until converged";
    }
    return (tolerance.isPresent() ? "at most " : "")
        + limit()
        + (limit() == 1 ? " step" : " steps");
  }

  public String describe() {
    return "rate " + Decimals.of(rate) + ", " + describeLength();
  }
}
