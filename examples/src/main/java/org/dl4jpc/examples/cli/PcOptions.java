package org.dl4jpc.examples.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Rule.Setting;
import org.dl4jpc.optim.Solver;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.guava.base.CaseFormat;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** The optimizer's settings as flags. */
final class PcOptions {
  private static final double USUAL_STRENGTH = 0.5;

  /** Settings of which only one can hold. */
  private static final List<Set<Setting>> RIVALS =
      List.of(
          Set.of(Setting.OUTPUT_VARIANCE, Setting.AUTOMATIC_OUTPUT_VARIANCE),
          Set.of(Setting.BLOCK_NODES, Setting.NODES),
          Set.of(Setting.PATH_SHORTCUT, Setting.TOLERANCE));

  @Option(
      names = "--settings",
      paramLabel = "FILE",
      description = "A JSON file of PC settings, which the flags below override.")
  @Nullable Path file;

  @Option(
      names = "--rule",
      paramLabel = "RULE",
      description = "${COMPLETION-CANDIDATES}. Default: FIXED_PREDICTION.")
  @Nullable Rule rule;

  private final Map<Setting, OptionSpec> flags = new EnumMap<>(Setting.class);

  /** Each setting gets a flag of its own name. */
  @Spec
  void addFlags(CommandSpec command) {
    for (Setting setting : Setting.values()) {
      String name = "--" + CaseFormat.LOWER_CAMEL.to(CaseFormat.LOWER_HYPHEN, setting.key());
      Class<?> type = setting.type();
      OptionSpec flag =
          OptionSpec.builder(
                  setting == Setting.INFERENCE_RATE
                      ? new String[] {"--rate", name}
                      : new String[] {name})
              .type(type)
              .auxiliaryTypes(type == List.class ? String.class : type)
              .splitRegex(type == List.class ? "," : "")
              .paramLabel(
                  type.isEnum() || type == List.class ? "NAME" : type == Integer.class ? "N" : "X")
              .description(
                  (type.isEnum() ? "${COMPLETION-CANDIDATES}. " : "")
                      + setting.description()
                      + (setting == Setting.NUDGING_STRENGTH
                          ? " Default: " + USUAL_STRENGTH + "."
                          : ""))
              .build();
      flags.put(setting, flag);
      command.addOption(flag);
    }
  }

  /** Whether the user has chosen nothing. */
  boolean isEmpty() {
    return file == null && rule == null && given().isEmpty();
  }

  private Map<Setting, Object> given() {
    Map<Setting, Object> given = new EnumMap<>(Setting.class);
    flags.forEach(
        (setting, flag) ->
            Optional.ofNullable(flag.<Object>getValue())
                .ifPresent(value -> given.put(setting, value)));
    return given;
  }

  /**
   * Lays the flags over the file's settings or, unless the rule changes, over a checkpoint's. Those
   * that the flags leave without meaning are dropped, with a note.
   */
  PcOptimizer resolve(Optional<PcOptimizer> saved) throws IOException {
    Optional<PcOptimizer> start =
        file != null
            ? Optional.of(PcOptimizer.fromJson(file))
            : saved.filter(settings -> rule == null || rule == settings.rule());
    PcOptimizer under = start.orElse(PcOptimizer.defaults());
    Map<Setting, Object> given = given();
    Rule chosen = Objects.requireNonNullElse(rule, under.rule());
    if (given.containsKey(Setting.NUDGING) && rule == null && start.isEmpty()) {
      chosen = Rule.STRICT;
      System.err.println("Note: nudging needs moving values, so the rule is STRICT.");
    }
    if (given.containsKey(Setting.NUDGING)
        && !given.containsKey(Setting.NUDGING_STRENGTH)
        && under.nudging().isEmpty()) {
      given.put(Setting.NUDGING_STRENGTH, USUAL_STRENGTH);
    }
    Solver solver =
        (Solver)
            given.getOrDefault(
                Setting.SOLVER, under.solver().filter(chosen::takes).orElse(Solver.EULER));
    PcOptimizer.Builder builder = under.toBuilder().rule(chosen);
    for (Setting setting : Setting.values()) {
      Object value = under.get(setting).orElse(null);
      boolean kept =
          chosen.uses(setting)
              && setting.goesWith(solver)
              && !(value instanceof Solver earlier && !chosen.takes(earlier))
              && RIVALS.stream()
                  .noneMatch(
                      pair ->
                          pair.contains(setting) && !Collections.disjoint(pair, given.keySet()));
      if (value != null && !kept && !given.containsKey(setting)) {
        builder.unset(setting);
        System.err.printf(
            "Note: %s %s is dropped, since the flags leave it no meaning.%n", setting.key(), value);
      }
    }
    given.forEach(builder::set);
    return builder.build();
  }

  /** Reads a name as a settings file does: in any letter case, and with either spelling. */
  static PcOptimizer named(String json, String name) {
    return PcOptimizer.fromJson(json.replace("NAME", name.replaceAll("[^\\w -]", "?")));
  }
}
