package org.dl4jpc.optim;

import java.io.File;
import java.io.IOException;
import java.util.Optional;
import java.util.Set;
import org.deeplearning4j.nn.api.Model;
import org.dl4jpc.optim.Rule.Setting;
import org.dl4jpc.optim.internal.dl4j.training.RuleFactory;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.NodeChoice;
import org.dl4jpc.optim.internal.rule.AutomaticVariance;
import org.dl4jpc.optim.internal.rule.ErrorBased;
import org.dl4jpc.optim.internal.rule.FixedPrediction;
import org.dl4jpc.optim.internal.rule.Incremental;
import org.dl4jpc.optim.internal.rule.Nudged;
import org.dl4jpc.optim.internal.rule.PathShortcut;
import org.dl4jpc.optim.internal.rule.Relaxation;
import org.dl4jpc.optim.internal.rule.RuleSettings;
import org.dl4jpc.optim.internal.rule.Strict;
import org.dl4jpc.optim.internal.rule.Wave;
import org.dl4jpc.optim.internal.rule.ZeroDivergence;
import org.dl4jpc.optim.internal.samediff.GraphTrainer;
import org.dl4jpc.optim.internal.solver.AdamSolver;
import org.dl4jpc.optim.internal.solver.LangevinSolver;
import org.dl4jpc.optim.internal.solver.MomentumSolver;
import org.dl4jpc.optim.internal.solver.ValueSolver;

/** Hands the settings to the class of their rule, which has its own defaults and refusals. */
record SettingsRecipe(SettingValues settings) implements RuleFactory, GraphTrainer.Settings {
  @Override
  public Relaxation relaxation(Circuit circuit) {
    RuleSettings choices = choices(circuit);
    Relaxation rule =
        switch (settings.rule()) {
          case FIXED_PREDICTION ->
              settings.has(Setting.PATH_SHORTCUT)
                  ? new PathShortcut(circuit, choices)
                  : new FixedPrediction(circuit, choices);
          case Z_IL -> new ZeroDivergence(circuit, choices);
          case STRICT ->
              isWave() ? new Wave(circuit, choices) : new Strict(circuit, choices, solver(circuit));
          case INCREMENTAL -> new Incremental(circuit, choices, solver(circuit));
          case ERROR_BASED -> new ErrorBased(circuit, choices, solver(circuit));
        };
    Relaxation adapted =
        choices.share().<Relaxation>map(share -> new AutomaticVariance(rule, share)).orElse(rule);
    return settings
        .get(Setting.NUDGING, Nudging.class)
        .map(sign -> nudged(adapted, sign))
        .orElse(adapted);
  }

  @Override
  public NodeChoice nodes() {
    return new NodeChoice(
        settings.has(Setting.BLOCK_NODES), settings.has(Setting.TIME_NODES), settings.nodes());
  }

  /**
   * The rule for inference alone, which has no weight updates and no labels to nudge.
   *
   * @param reached the output variance that training has arrived at, if it is automatic
   */
  Relaxation clampedRelaxation(Circuit circuit, Optional<Double> reached) {
    if (isWave()) {
      throw new IllegalArgumentException(
          "The solver WAVE cannot be kept stable with clamped or free nodes. Call using(...) with"
              + " STRICT settings that have another solver.");
    }
    if (settings.has(Setting.NUDGING)) {
      Nudged.refuseParts(circuit);
    }
    RuleSettings choices = choices(circuit);
    if (choices.share().isPresent()) {
      if (reached.isEmpty() && settings.has(Setting.AUTOMATIC_OUTPUT_VARIANCE)) {
        throw new IllegalArgumentException(
            "automaticOutputVariance is found by training, and this network has none yet. Train it"
                + " so first, or call using(...) with an outputVariance.");
      }
      choices = choices.atVariance(reached.orElse(1.0));
    }
    return switch (settings.rule()) {
      case STRICT -> new Strict(circuit, choices, solver(circuit));
      case INCREMENTAL -> Incremental.withoutUpdates(circuit, choices, solver(circuit));
      case ERROR_BASED -> ErrorBased.forInferenceAlone(circuit, choices, solver(circuit));
      case FIXED_PREDICTION, Z_IL ->
          throw new IllegalArgumentException(
              "Inference with clamped nodes moves values, which the rule %s does not. Call using(...) with STRICT settings."
                  .formatted(settings.rule()));
    };
  }

  @Override
  public void save(Model network, File file, boolean withUpdater) throws IOException {
    ModelArchive.write(network, settings, file.toPath(), withUpdater, null);
  }

  private boolean isWave() {
    return settings.given().get(Setting.SOLVER) == Solver.WAVE;
  }

  private RuleSettings choices(Circuit circuit) {
    RuleSettings given =
        new RuleSettings(
            settings.rule().name(),
            settings.number(Setting.INFERENCE_RATE),
            settings.get(Setting.STEPS, Integer.class),
            settings.number(Setting.TOLERANCE),
            settings.number(Setting.OUTPUT_VARIANCE),
            settings.number(Setting.AUTOMATIC_OUTPUT_VARIANCE));
    if (settings.rule() == Rule.ERROR_BASED
        && Set.of(Setting.BLOCK_NODES, Setting.TIME_NODES, Setting.NODES)
            .containsAll(settings.given().keySet())) {
      return ErrorBased.untuned(circuit, given);
    }
    return isWave() ? given.automaticUnlessChosen() : given;
  }

  private ValueSolver solver(Circuit circuit) {
    return switch (settings.get(Setting.SOLVER, Solver.class).orElse(Solver.EULER)) {
      case EULER -> ValueSolver.euler();
      case MOMENTUM -> new MomentumSolver(settings.number(Setting.MOMENTUM), circuit);
      case ADAM -> new AdamSolver(circuit);
      case LANGEVIN -> new LangevinSolver(circuit);
      case WAVE -> throw new IllegalStateException("The wave follows no gradient.");
    };
  }

  private Relaxation nudged(Relaxation rule, Nudging sign) {
    double strength = settings.number(Setting.NUDGING_STRENGTH).orElseThrow();
    return new Nudged(
        rule, sign == Nudging.NEGATIVE ? -strength : strength, sign == Nudging.CENTRED);
  }
}
