package org.dl4jpc.examples.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import org.dl4jpc.optim.Nudging;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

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

  @Option(
      names = {"--rate", "--inference-rate"},
      paramLabel = "RATE",
      description = "The size of an inference step. Default: the rule's own.")
  @Nullable Double rate;

  @Option(
      names = "--steps",
      paramLabel = "N",
      description = "The number of inference steps. Default: the rule's own.")
  @Nullable Integer steps;

  @Option(
      names = "--tolerance",
      paramLabel = "X",
      description = "Stop inference once every node's relative residual is this small.")
  @Nullable Double tolerance;

  @Option(
      names = "--output-variance",
      paramLabel = "X",
      description = "Divides the loss in the energy. Default: 1.")
  @Nullable Double outputVariance;

  @Option(
      names = "--solver",
      paramLabel = "SOLVER",
      description = "${COMPLETION-CANDIDATES}. Default: EULER.")
  @Nullable Solver solver;

  @Option(
      names = "--momentum",
      paramLabel = "X",
      description = "For the MOMENTUM solver. Default: 0.5.")
  @Nullable Double momentum;

  @Option(
      names = "--nudging",
      paramLabel = "SIGN",
      description = "${COMPLETION-CANDIDATES}. Needs --nudging-strength.")
  @Nullable Nudging nudging;

  @Option(
      names = "--nudging-strength",
      paramLabel = "X",
      description = "How far the target moves from the output toward the label, up to 1.")
  @Nullable Double nudgingStrength;

  @Option(
      names = "--path-shortcut",
      description = "Get the result of fixed prediction's --steps from one sweep.")
  boolean pathShortcut;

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
    Optional.ofNullable(rate).ifPresent(builder::inferenceRate);
    Optional.ofNullable(steps).ifPresent(builder::steps);
    Optional.ofNullable(tolerance).ifPresent(builder::tolerance);
    Optional.ofNullable(outputVariance).ifPresent(builder::outputVariance);
    Optional.ofNullable(solver).ifPresent(builder::solver);
    Optional.ofNullable(momentum).ifPresent(builder::momentum);
    if (nudging != null && nudgingStrength != null) {
      builder.nudging(nudging, nudgingStrength);
    } else if (nudging != null || nudgingStrength != null) {
      throw new IllegalArgumentException(
          "Only one of --nudging and --nudging-strength is given. Give both, or neither.");
    }
    return (pathShortcut ? builder.pathShortcut(true) : builder).build();
  }
}
