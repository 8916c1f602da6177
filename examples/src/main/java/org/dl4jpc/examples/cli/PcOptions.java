package org.dl4jpc.examples.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.Map;
import java.util.Optional;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Rule.Setting;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.guava.base.CaseFormat;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** The optimizer's settings as flags. */
final class PcOptions {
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
              .paramLabel(type.isEnum() ? "NAME" : type == Integer.class ? "N" : "X")
              .description(
                  (type.isEnum() ? "${COMPLETION-CANDIDATES}. " : "") + setting.description())
              .build();
      flags.put(setting, flag);
      command.addOption(flag);
    }
  }

  /** Lays the flags over the file's settings or, unless the rule changes, over a checkpoint's. */
  PcOptimizer resolve(Optional<PcOptimizer> saved) throws IOException {
    PcOptimizer start =
        file != null
            ? PcOptimizer.fromJson(file)
            : saved
                .filter(settings -> rule == null || rule == settings.rule())
                .orElse(PcOptimizer.defaults());
    PcOptimizer.Builder builder = start.toBuilder();
    Optional.ofNullable(rule).ifPresent(builder::rule);
    flags.forEach(
        (setting, flag) ->
            Optional.ofNullable(flag.<Object>getValue())
                .ifPresent(value -> builder.set(setting, value)));
    return builder.build();
  }
}
