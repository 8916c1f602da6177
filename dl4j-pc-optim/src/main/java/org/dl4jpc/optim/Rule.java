package org.dl4jpc.optim;

import java.util.Set;

/** How inference turns a minibatch into a weight gradient. */
public enum Rule {
  /**
   * Predictions stay at their feed-forward values, and only errors iterate. Converged, it gives
   * backprop's gradient.
   */
  FIXED_PREDICTION(Setting.INFERENCE_RATE, Setting.STEPS, Setting.TOLERANCE, Setting.PATH_SHORTCUT),

  /** The values descend the energy, and predictions follow them (Whittington and Bogacz 2017). */
  STRICT(
      Setting.INFERENCE_RATE,
      Setting.STEPS,
      Setting.TOLERANCE,
      Setting.OUTPUT_VARIANCE,
      Setting.SOLVER,
      Setting.NUDGING),

  /** Strict steps at rate 1, with each gradient taken as the error arrives. It equals backprop. */
  Z_IL,

  /** Strict, with a weight update after every step. */
  INCREMENTAL(Setting.INFERENCE_RATE, Setting.STEPS, Setting.OUTPUT_VARIANCE, Setting.SOLVER),

  /** The errors descend the energy. It has strict's equilibrium, and finds it in deep models. */
  ERROR_BASED(
      Setting.INFERENCE_RATE,
      Setting.STEPS,
      Setting.TOLERANCE,
      Setting.OUTPUT_VARIANCE,
      Setting.SOLVER,
      Setting.NUDGING);

  /** The settings that a rule may or may not use. Momentum goes with the solver. */
  public enum Setting {
    INFERENCE_RATE,
    STEPS,
    TOLERANCE,
    OUTPUT_VARIANCE,
    SOLVER,
    NUDGING,
    PATH_SHORTCUT
  }

  @SuppressWarnings("ImmutableEnumChecker") // Set.of is immutable.
  private final Set<Setting> settings;

  Rule(Setting... settings) {
    this.settings = Set.of(settings);
  }

  /** Whether a setting has a meaning for this rule. The builder refuses one that has none. */
  public boolean uses(Setting setting) {
    return settings.contains(setting);
  }
}
