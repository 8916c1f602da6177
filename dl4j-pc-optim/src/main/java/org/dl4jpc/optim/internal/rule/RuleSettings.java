package org.dl4jpc.optim.internal.rule;

import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.function.Supplier;
import org.dl4jpc.optim.internal.solver.Schedule;
import org.dl4jpc.optim.internal.support.Decimals;

/**
 * What the user has chosen for a rule. What is empty is left to the rule.
 *
 * @param rule the rule's name, for messages
 * @param share what the automatic output variance holds, if it is on
 */
public record RuleSettings(
    String rule,
    Optional<Double> rate,
    Optional<Integer> steps,
    Optional<Double> tolerance,
    Optional<Double> outputVariance,
    Optional<Double> share) {

  /** The same with the automatic output variance, unless a variance has been chosen. */
  public RuleSettings automaticUnlessChosen() {
    return outputVariance.isPresent() || isAutomatic()
        ? this
        : new RuleSettings(
            rule,
            rate,
            steps,
            tolerance,
            outputVariance,
            Optional.of(AutomaticVariance.USUAL_SHARE));
  }

  /** The same with a fixed output variance. */
  public RuleSettings atVariance(double variance) {
    return new RuleSettings(rule, rate, steps, tolerance, Optional.of(variance), Optional.empty());
  }

  boolean isAutomatic() {
    return share.isPresent();
  }

  String describeVariance() {
    return share
        .map(held -> "automatic output variance at share " + Decimals.of(held))
        .orElse("output variance " + Decimals.of(outputVariance.orElse(1.0)));
  }

  /** Fills in a rule's defaults. A tolerance takes the place of the usual steps. */
  Schedule schedule(double usualRate, Supplier<OptionalInt> usualSteps) {
    return new Schedule(
        rate.orElse(usualRate),
        () ->
            steps
                .map(OptionalInt::of)
                .orElseGet(tolerance.isPresent() ? OptionalInt::empty : usualSteps),
        tolerance.map(OptionalDouble::of).orElse(OptionalDouble.empty()));
  }
}
