package org.dl4jpc.optim;

import java.io.Serializable;
import java.util.Arrays;
import java.util.Collections;
import java.util.EnumMap;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.dl4jpc.optim.Rule.Setting;

/** A rule, and what the user has set for it and no more. Always valid. */
record SettingValues(Rule rule, Map<Setting, Object> given) implements Serializable {
  SettingValues {
    Map<Setting, Object> checked = new EnumMap<>(Setting.class);
    given.forEach((setting, value) -> checked.put(setting, setting.checked(value)));
    // A switch that is off is one that was never set.
    checked.values().removeIf(Boolean.FALSE::equals);
    given = Collections.unmodifiableMap(checked);
    refuseUnused(rule, given);
    refuseConflicts(rule, given);
  }

  private static void refuseUnused(Rule rule, Map<Setting, Object> given) {
    Solver solver = (Solver) given.getOrDefault(Setting.SOLVER, Solver.EULER);
    given.forEach(
        (setting, value) -> {
          if (!rule.uses(setting)) {
            throw new IllegalArgumentException(
                "%s is %s, which has no meaning for the rule %s. Remove it, or choose one of %s."
                    .formatted(
                        setting.key(),
                        value,
                        rule,
                        Arrays.stream(Rule.values())
                            .filter(other -> other.uses(setting))
                            .toList()));
          }
          if (!setting.goesWith(solver)) {
            throw new IllegalArgumentException(
                "%s is %s, but the solver is not %s: it is %s. Change the solver, or remove %1$s."
                    .formatted(
                        setting.key(),
                        value,
                        Arrays.stream(Solver.values())
                            .filter(setting::goesWith)
                            .map(Solver::name)
                            .collect(Collectors.joining(" or ")),
                        solver));
          }
        });
  }

  private static void refuseConflicts(Rule rule, Map<Setting, Object> given) {
    if (given.get(Setting.SOLVER) instanceof Solver solver && !rule.takes(solver)) {
      throw new IllegalArgumentException(
          "solver is %s, which the rule %s cannot run on. Remove it, or choose one of %s."
              .formatted(
                  solver,
                  rule,
                  Arrays.stream(Rule.values()).filter(other -> other.takes(solver)).toList()));
    }
    if (given.containsKey(Setting.OUTPUT_VARIANCE)
        && given.containsKey(Setting.AUTOMATIC_OUTPUT_VARIANCE)) {
      throw new IllegalArgumentException(
          "Both outputVariance and automaticOutputVariance are set. Remove one of them.");
    }
    if (given.containsKey(Setting.NUDGING) != given.containsKey(Setting.NUDGING_STRENGTH)) {
      throw new IllegalArgumentException(
          "Only one of nudging and nudgingStrength is set. Give both, or neither.");
    }
    if (given.containsKey(Setting.PATH_SHORTCUT)
        && (!given.containsKey(Setting.STEPS) || given.containsKey(Setting.TOLERANCE))) {
      throw new IllegalArgumentException(
          "pathShortcut gives the result of a set number of steps. Set steps, and no tolerance.");
    }
  }

  boolean has(Setting setting) {
    return given.containsKey(setting);
  }

  <T> Optional<T> get(Setting setting, Class<T> type) {
    return Optional.ofNullable(type.cast(given.get(setting)));
  }

  Optional<Double> number(Setting setting) {
    return get(setting, Double.class);
  }

  @Override
  public String toString() {
    return given.entrySet().stream()
        .map(entry -> ", " + entry.getKey().key() + " " + entry.getValue())
        .collect(Collectors.joining("", rule.name(), ""));
  }
}
