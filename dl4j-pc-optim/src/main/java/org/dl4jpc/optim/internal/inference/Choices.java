package org.dl4jpc.optim.internal.inference;

import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;

/**
 * What the user has chosen for a rule. What is empty is left to the rule.
 *
 * @param rule the rule's name, for messages
 */
public record Choices(
    String rule,
    Optional<Double> rate,
    Optional<Integer> steps,
    Optional<Double> tolerance,
    Optional<Double> outputVariance) {

  /** Fills in a rule's defaults. A tolerance takes the place of the usual steps. */
  Schedule schedule(double usualRate, OptionalInt usualSteps) {
    return new Schedule(
        rate.orElse(usualRate),
        steps.map(OptionalInt::of).orElse(tolerance.isPresent() ? OptionalInt.empty() : usualSteps),
        tolerance.map(OptionalDouble::of).orElse(OptionalDouble.empty()));
  }
}
