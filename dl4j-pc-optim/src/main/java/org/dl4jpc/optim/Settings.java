package org.dl4jpc.optim;

import java.io.Serializable;
import java.util.EnumMap;
import java.util.Map;
import java.util.Objects;
import org.dl4jpc.optim.Rule.Setting;
import org.jspecify.annotations.Nullable;

/**
 * The name and the fields under which Java serialization of format 1 holds an optimizer's settings.
 */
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
  private Object readResolve() {
    Map<Setting, Object> given = new EnumMap<>(Setting.class);
    given.put(Setting.INFERENCE_RATE, inferenceRate);
    given.put(Setting.STEPS, steps);
    given.put(Setting.TOLERANCE, tolerance);
    given.put(Setting.OUTPUT_VARIANCE, outputVariance);
    given.put(Setting.SOLVER, solver);
    given.put(Setting.MOMENTUM, momentum);
    given.put(Setting.NUDGING, nudging);
    given.put(Setting.NUDGING_STRENGTH, nudgingStrength);
    given.put(Setting.PATH_SHORTCUT, pathShortcut);
    given.values().removeIf(Objects::isNull);
    return new SettingValues(rule, given);
  }
}
