package org.dl4jpc.optim;

import java.io.Serializable;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** What the user has set, and no more: null stands for the rule's default. Always valid. */
record Settings(
    Rule rule,
    @Nullable Double inferenceRate,
    @Nullable Integer steps,
    @Nullable Double tolerance,
    @Nullable Double outputVariance,
    @Nullable Solver solver,
    @Nullable Double momentum,
    @Nullable Nudging nudging,
    @Nullable Double nudgingStrength,
    boolean pathShortcut)
    implements Serializable {
  Settings {
    refuseUnused(rule, Rule.Setting.INFERENCE_RATE, "inferenceRate", inferenceRate);
    refuseUnused(rule, Rule.Setting.STEPS, "steps", steps);
    refuseUnused(rule, Rule.Setting.TOLERANCE, "tolerance", tolerance);
    refuseUnused(rule, Rule.Setting.OUTPUT_VARIANCE, "outputVariance", outputVariance);
    refuseUnused(rule, Rule.Setting.SOLVER, "solver", solver);
    refuseUnused(rule, Rule.Setting.SOLVER, "momentum", momentum);
    refuseUnused(rule, Rule.Setting.NUDGING, "nudging", nudging);
    refuseUnused(rule, Rule.Setting.PATH_SHORTCUT, "pathShortcut", pathShortcut ? true : null);
    if (momentum != null && solver != Solver.MOMENTUM) {
      throw new IllegalArgumentException(
          "momentum is %s, but the solver is not MOMENTUM. Set that solver, or remove the momentum."
              .formatted(momentum));
    }
    if (pathShortcut && (steps == null || tolerance != null)) {
      throw new IllegalArgumentException(
          "pathShortcut gives the result of a set number of steps. Set steps, and no tolerance.");
    }
  }

  private static void refuseUnused(
      Rule rule, Rule.Setting setting, String name, @Nullable Object value) {
    if (value != null && !rule.uses(setting)) {
      throw new IllegalArgumentException(
          "%s is %s, which has no meaning for the rule %s. Remove it, or choose one of %s."
              .formatted(
                  name,
                  value,
                  rule,
                  Arrays.stream(Rule.values()).filter(other -> other.uses(setting)).toList()));
    }
  }
}
