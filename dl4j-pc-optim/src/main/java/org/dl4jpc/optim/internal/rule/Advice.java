package org.dl4jpc.optim.internal.rule;

import org.jspecify.annotations.Nullable;

/**
 * What a rule tells its user when things go wrong. It names only settings that the rule takes.
 *
 * @param detail the setting to show beside a divergence, or nothing
 * @param ifDiverged the remedy while the weights are sound
 * @param coversWeights whether that remedy also serves when the weights have blown up
 * @param ifStarved the remedy for layers that get almost no signal; null if the rule is exact
 */
public record Advice(
    String detail, String ifDiverged, boolean coversWeights, @Nullable String ifStarved) {
  /** Where no setting of inference can be at fault. */
  public static final String BLAME_THE_WEIGHTS = "Scale the data down, or lower the learning rate.";

  static final Advice EXACT = blamingTheWeights(null);

  /** For a rule that no setting of its own can make diverge. */
  static Advice blamingTheWeights(@Nullable String ifStarved) {
    return new Advice("", BLAME_THE_WEIGHTS, true, ifStarved);
  }

  /** For a rule whose setting can. */
  static Advice blaming(String setting, String ifDiverged, @Nullable String ifStarved) {
    return new Advice(setting, ifDiverged, false, ifStarved);
  }
}
