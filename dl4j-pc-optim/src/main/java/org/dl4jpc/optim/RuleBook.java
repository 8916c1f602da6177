package org.dl4jpc.optim;

import static java.util.Objects.requireNonNull;

import java.io.File;
import java.io.IOException;
import java.util.Objects;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.CenterLossOutputLayer;
import org.deeplearning4j.nn.conf.layers.objdetect.Yolo2OutputLayer;
import org.deeplearning4j.nn.conf.ocnn.OCNNOutputLayer;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.internal.PcAware;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.inference.ErrorBased;
import org.dl4jpc.optim.internal.inference.FixedPrediction;
import org.dl4jpc.optim.internal.inference.Incremental;
import org.dl4jpc.optim.internal.inference.Nudged;
import org.dl4jpc.optim.internal.inference.PathShortcut;
import org.dl4jpc.optim.internal.inference.Relaxation;
import org.dl4jpc.optim.internal.inference.Schedule;
import org.dl4jpc.optim.internal.inference.Strict;
import org.dl4jpc.optim.internal.inference.ValueSolver;
import org.dl4jpc.optim.internal.inference.ZeroDivergence;
import org.dl4jpc.optim.internal.network.Recipe;

/** Turns an optimizer's settings into a rule for one model: defaults, refusals and the class. */
record RuleBook(PcOptimizer optimizer) implements Recipe {
  private static final double STRICT_RATE = 0.2;
  private static final int STRICT_STEPS = 20;
  private static final double ERROR_BASED_RATE = 0.01;
  private static final int ERROR_BASED_STEPS = 5;
  private static final int INCREMENTAL_STEPS = 5;
  private static final double ADAM_RATE = 0.01;
  private static final double MOMENTUM = 0.5;

  @Override
  public Relaxation relaxation(Circuit circuit) {
    circuit.topology().parts().forEach(this::checkPart);
    Settings settings = optimizer.settings();
    Schedule schedule = schedule(circuit.depth());
    Relaxation rule =
        switch (settings.rule()) {
          case FIXED_PREDICTION ->
              settings.pathShortcut()
                  ? new PathShortcut(circuit, schedule)
                  : new FixedPrediction(circuit, schedule);
          case Z_IL -> new ZeroDivergence(circuit);
          case STRICT -> new Strict(circuit, schedule, outputVariance(), solver(circuit));
          case INCREMENTAL -> new Incremental(circuit, schedule, outputVariance(), solver(circuit));
          case ERROR_BASED -> new ErrorBased(circuit, schedule, outputVariance(), solver(circuit));
        };
    if (settings.nudging() == null) {
      return rule;
    }
    double strength = requireNonNull(settings.nudgingStrength());
    return new Nudged(
        rule,
        settings.nudging() == Nudging.NEGATIVE ? -strength : strength,
        settings.nudging() == Nudging.CENTRED);
  }

  /** The rule for inference alone, which has no weight updates and no labels to nudge. */
  Relaxation clampedRelaxation(Circuit circuit) {
    circuit.topology().parts().forEach(this::checkPart);
    return new Strict(circuit, schedule(circuit.depth()), outputVariance(), solver(circuit));
  }

  @Override
  public void save(Model network, File file, boolean withUpdater) throws IOException {
    PcModelSerializer.write(network, file.toPath(), withUpdater, null);
  }

  private Schedule schedule(int depth) {
    Rule rule = optimizer.rule();
    double rate = rule == Rule.ERROR_BASED ? ERROR_BASED_RATE / Math.max(1, depth) : STRICT_RATE;
    if (!descends()) {
      rate = 1;
    } else if (optimizer.settings().solver() == Solver.ADAM) {
      rate = ADAM_RATE;
    }
    OptionalInt steps =
        switch (rule) {
          case FIXED_PREDICTION, Z_IL -> OptionalInt.empty();
          case STRICT -> OptionalInt.of(Math.max(STRICT_STEPS, 2 * depth));
          case INCREMENTAL -> OptionalInt.of(Math.max(INCREMENTAL_STEPS, 2 * depth));
          case ERROR_BASED -> OptionalInt.of(ERROR_BASED_STEPS);
        };
    return new Schedule(
        optimizer.inferenceRate().orElse(rate),
        optimizer
            .steps()
            .map(OptionalInt::of)
            .orElse(optimizer.tolerance().isPresent() ? OptionalInt.empty() : steps),
        optimizer.tolerance().map(OptionalDouble::of).orElse(OptionalDouble.empty()));
  }

  private double outputVariance() {
    return optimizer.outputVariance().orElse(1.0);
  }

  private ValueSolver solver(Circuit circuit) {
    return switch (optimizer.solver().orElse(Solver.EULER)) {
      case EULER -> ValueSolver.euler();
      case MOMENTUM ->
          ValueSolver.momentum(
              Objects.requireNonNullElse(optimizer.settings().momentum(), MOMENTUM), circuit);
      case ADAM -> ValueSolver.adam(circuit);
    };
  }

  /** Whether the rule moves values down the energy. */
  private boolean descends() {
    return optimizer.rule().uses(Rule.Setting.SOLVER);
  }

  private void checkPart(Part part) {
    boolean latent = part.is(LatentLayer.class);
    if (!descends() && (latent || part.shapesEnergy())) {
      throw part.refusal(
          "shapes the energy of its values, which the rule %s never descends. Use STRICT, INCREMENTAL or ERROR_BASED"
              .formatted(optimizer.rule()));
    }
    if (descends() && part.is(OCNNOutputLayer.class)) {
      throw part.refusal(
          "changes its own state each time it is differentiated, which the rule %s does at every step. Use FIXED_PREDICTION or Z_IL"
              .formatted(optimizer.rule()));
    }
    boolean learnsPrecision = part.owner() instanceof PcAware custom && custom.learnsPrecision();
    if (optimizer.settings().nudging() != null
        && (latent
            || learnsPrecision
            || part.learnsAlone()
            || part.is(CenterLossOutputLayer.class)
            || part.is(Yolo2OutputLayer.class))) {
      throw part.refusal(
          "has a gradient that does not shrink with the nudge, so dividing it by β would be wrong."
              + " Turn nudging off");
    }
  }
}
