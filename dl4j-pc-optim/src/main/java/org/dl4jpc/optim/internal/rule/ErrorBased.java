package org.dl4jpc.optim.internal.rule;

import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.graph.Trait;
import org.dl4jpc.optim.internal.graph.ValueNode;
import org.dl4jpc.optim.internal.solver.NodeUpdate;
import org.dl4jpc.optim.internal.solver.ValueSolver;

/**
 * The errors are the variables: xᵢ = fᵢ(parents) + εᵢ, and ε descends the energy.
 *
 * <p>It has the equilibrium of {@link Strict}, and reaches it in far fewer steps in a deep model.
 * Each step sends a signal through the whole graph, so only its weight rule is local.
 */
public final class ErrorBased extends Descent {
  private static final double FIXED_VARIANCE_RATE_TIMES_DEPTH = 0.01;
  private static final int FIXED_VARIANCE_STEPS = 5;
  private static final int STEPS = 3;

  private final boolean unitPrecisions;

  /** The automatic variance keeps the energy nearly round, so a few steps at rate 1 will do. */
  public ErrorBased(Circuit circuit, RuleSettings settings, ValueSolver solver) {
    this(
        circuit,
        settings,
        solver,
        settings.isAutomatic() ? 1 : FIXED_VARIANCE_RATE_TIMES_DEPTH / Math.max(1, circuit.depth()),
        settings.isAutomatic() ? STEPS : FIXED_VARIANCE_STEPS);
  }

  private ErrorBased(
      Circuit circuit, RuleSettings settings, ValueSolver solver, double rate, int steps) {
    super(circuit, settings, solver, rate, () -> steps);
    unitPrecisions = circuit.topology().parts().stream().noneMatch(Part::shapesEnergy);
  }

  /** A gradient needs only the first part of the way, and an answer to a question all of it. */
  public static ErrorBased forInferenceAlone(
      Circuit circuit, RuleSettings settings, ValueSolver solver) {
    return new ErrorBased(circuit, settings, solver, Strict.RATE, Strict.LEAST_STEPS);
  }

  /**
   * The choices when nothing but the rule is set. A model with variances of its own keeps Σ₀ = 1.
   */
  public static RuleSettings untuned(Circuit circuit, RuleSettings settings) {
    boolean ownVariances =
        circuit.topology().parts().stream()
            .anyMatch(
                part -> part.isLatent() || part.shapesEnergy() || part.has(Trait.HAS_PRECISION));
    return ownVariances ? settings : settings.automaticUnlessChosen();
  }

  /** Which of the rule's two sets of defaults holds, and how to get the other. */
  @Override
  String describeDefaults() {
    return settings.isAutomatic()
        ? " (the defaults of an automatic variance)"
        : " (the defaults of a fixed variance; automaticOutputVariance gives %d steps at rate 1)"
            .formatted(STEPS);
  }

  @Override
  public void checkClamp(ValueNode node) {
    if (!node.isTop()) {
      throw new IllegalArgumentException(
          "\"%s\" is clamped, but under ERROR_BASED its value follows its prediction. Clamp only inputs, LatentLayers and outputs, or call using(...) with STRICT settings."
              .formatted(node.name()));
    }
  }

  @Override
  public void sendErrors() {
    circuit.sendErrorsThroughNodes(); // ∂loss/∂xᵢ, by every path
  }

  @Override
  public void move(NodeUpdate update, double rate) {
    if (update.changesNode()) {
      update.node.setError(update.errorAfter(rate)); // εᵢ −= η (Πᵢεᵢ + ∂loss/∂xᵢ / Σ₀)
      update.node.predictFromErrors();
      circuit.predict(update.node); // μᵢ = fᵢ(parents)
      update.node.deriveValue(); // xᵢ = μᵢ + εᵢ
    }
  }

  /** At its usual rate only the loss can make a step overshoot, and the variance answers that. */
  @Override
  public boolean canOvershoot() {
    return !(settings.isAutomatic() && settings.rate().isEmpty() && unitPrecisions);
  }

  @Override
  String starvingRemedy() {
    return "Set automaticOutputVariance("
        + AutomaticVariance.USUAL_SHARE
        + "), and leave inferenceRate, steps and outputVariance unset.";
  }
}
