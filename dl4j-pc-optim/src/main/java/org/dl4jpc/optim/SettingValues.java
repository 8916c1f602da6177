package org.dl4jpc.optim;

import java.io.Serializable;
import java.util.Arrays;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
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
    Solver solver = solverIn(given);
    given.forEach(
        (setting, value) -> {
          if (!rule.uses(setting)) {
            throw new IllegalArgumentException(
                "%s is %s, which has no meaning for the rule %s. Remove it%s."
                    .formatted(setting.key(), value, rule, otherRules(given)));
          }
          if (!setting.goesWith(solver)) {
            String others = otherSolvers(rule, given);
            throw new IllegalArgumentException(
                (others.isEmpty()
                        ? "%s is %s, which has no meaning for the solver %4$s. Remove it."
                        : "%s is %s, but the solver is not %s: it is %s. Change the solver, or"
                            + " remove %1$s.")
                    .formatted(setting.key(), value, others, solver));
          }
        });
  }

  private static Solver solverIn(Map<Setting, Object> given) {
    return (Solver) given.getOrDefault(Setting.SOLVER, Solver.EULER);
  }

  /** A message offers only the rules that take all of the settings. */
  private static String otherRules(Map<Setting, Object> given) {
    List<Rule> rules =
        Arrays.stream(Rule.values())
            .filter(rule -> uses(rule, solverIn(given), given))
            .filter(rule -> !given.containsKey(Setting.SOLVER) || rule.takes(solverIn(given)))
            .toList();
    return rules.isEmpty() ? "" : ", or choose one of " + rules;
  }

  private static String otherSolvers(Rule rule, Map<Setting, Object> given) {
    return Arrays.stream(Solver.values())
        .filter(solver -> rule.takes(solver) && uses(rule, solver, given))
        .map(Solver::name)
        .collect(Collectors.joining(" or "));
  }

  private static boolean uses(Rule rule, Solver solver, Map<Setting, Object> given) {
    return given.keySet().stream()
        .allMatch(setting -> rule.uses(setting) && setting.goesWith(solver));
  }

  private static void refuseConflicts(Rule rule, Map<Setting, Object> given) {
    if (given.get(Setting.SOLVER) instanceof Solver solver && !rule.takes(solver)) {
      throw new IllegalArgumentException(
          "solver is %s, which the rule %s cannot run on. Remove it%s."
              .formatted(solver, rule, otherRules(given)));
    }
    if (given.containsKey(Setting.OUTPUT_VARIANCE)
        && given.containsKey(Setting.AUTOMATIC_OUTPUT_VARIANCE)) {
      throw new IllegalArgumentException(
          "Both outputVariance and automaticOutputVariance are set. Remove one of them.");
    }
    if (given.containsKey(Setting.NODES) && given.containsKey(Setting.BLOCK_NODES)) {
      throw new IllegalArgumentException(
          "Both nodes and blockNodes are set, and each places the value nodes. Remove one of"
              + " them.");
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

  Optional<List<String>> nodes() {
    return Optional.ofNullable((List<?>) given.get(Setting.NODES))
        .map(names -> names.stream().map(String.class::cast).toList());
  }

  @Override
  public String toString() {
    return given.entrySet().stream()
        .map(entry -> ", " + entry.getKey().key() + " " + entry.getValue())
        .collect(Collectors.joining("", rule.name(), ""));
  }
}
