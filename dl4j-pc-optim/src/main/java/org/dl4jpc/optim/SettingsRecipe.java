package org.dl4jpc.optim;

import java.io.File;
import java.io.IOException;
import org.deeplearning4j.nn.api.Model;
import org.dl4jpc.optim.Rule.Setting;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.inference.AdamSolver;
import org.dl4jpc.optim.internal.inference.Choices;
import org.dl4jpc.optim.internal.inference.ErrorBased;
import org.dl4jpc.optim.internal.inference.FixedPrediction;
import org.dl4jpc.optim.internal.inference.Incremental;
import org.dl4jpc.optim.internal.inference.MomentumSolver;
import org.dl4jpc.optim.internal.inference.Nudged;
import org.dl4jpc.optim.internal.inference.PathShortcut;
import org.dl4jpc.optim.internal.inference.Relaxation;
import org.dl4jpc.optim.internal.inference.Strict;
import org.dl4jpc.optim.internal.inference.ValueSolver;
import org.dl4jpc.optim.internal.inference.ZeroDivergence;
import org.dl4jpc.optim.internal.network.Recipe;

/** Hands the settings to the class of their rule, which has its own defaults and refusals. */
record SettingsRecipe(SettingValues settings) implements Recipe {
  @Override
  public Relaxation relaxation(Circuit circuit) {
    Choices choices = choices();
    Relaxation rule =
        switch (settings.rule()) {
          case FIXED_PREDICTION ->
              settings.has(Setting.PATH_SHORTCUT)
                  ? new PathShortcut(circuit, choices)
                  : new FixedPrediction(circuit, choices);
          case Z_IL -> new ZeroDivergence(circuit, choices);
          case STRICT -> new Strict(circuit, choices, solver(circuit));
          case INCREMENTAL -> new Incremental(circuit, choices, solver(circuit));
          case ERROR_BASED -> new ErrorBased(circuit, choices, solver(circuit));
        };
    return settings
        .get(Setting.NUDGING, Nudging.class)
        .map(sign -> nudged(rule, sign))
        .orElse(rule);
  }

  /** The rule for inference alone, which has no weight updates and no labels to nudge. */
  Relaxation clampedRelaxation(Circuit circuit) {
    if (settings.has(Setting.NUDGING)) {
      Nudged.refuseParts(circuit);
    }
    return settings.rule() == Rule.INCREMENTAL
        ? Incremental.withoutUpdates(circuit, choices(), solver(circuit))
        : new Strict(circuit, choices(), solver(circuit));
  }

  @Override
  public void save(Model network, File file, boolean withUpdater) throws IOException {
    ModelArchive.write(network, settings, file.toPath(), withUpdater, null);
  }

  private Choices choices() {
    return new Choices(
        settings.rule().name(),
        settings.number(Setting.INFERENCE_RATE),
        settings.get(Setting.STEPS, Integer.class),
        settings.number(Setting.TOLERANCE),
        settings.number(Setting.OUTPUT_VARIANCE));
  }

  private ValueSolver solver(Circuit circuit) {
    return switch (settings.get(Setting.SOLVER, Solver.class).orElse(Solver.EULER)) {
      case EULER -> ValueSolver.euler();
      case MOMENTUM -> new MomentumSolver(settings.number(Setting.MOMENTUM), circuit);
      case ADAM -> new AdamSolver(circuit);
    };
  }

  private Relaxation nudged(Relaxation rule, Nudging sign) {
    double strength = settings.number(Setting.NUDGING_STRENGTH).orElseThrow();
    return new Nudged(
        rule, sign == Nudging.NEGATIVE ? -strength : strength, sign == Nudging.CENTRED);
  }
}
