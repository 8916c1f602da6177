package org.dl4jpc.optim.internal.rule;

import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.solver.InferenceContext;
import org.dl4jpc.optim.internal.solver.ValueSolver;

/**
 * {@link Strict}, with a weight update after every step. DL4J's own loop makes the last of them.
 */
public final class Incremental extends Strict {
  public static final String LOWER_THE_LEARNING_RATE =
      "INCREMENTAL updates the weights at every step, which momentum amplifies. Lower the learning"
          + " rate, use Adam as the updater, or use the rule STRICT.";

  private static final int LEAST_STEPS = 5;

  public Incremental(Circuit circuit, RuleSettings settings, ValueSolver solver) {
    super(circuit, settings, solver, LEAST_STEPS);
  }

  /** The same steps, for inference alone. */
  public static Strict withoutUpdates(Circuit circuit, RuleSettings settings, ValueSolver solver) {
    return new Strict(circuit, settings, solver, LEAST_STEPS);
  }

  @Override
  public boolean beforeStep(int step, InferenceContext context) {
    if (step > 1) {
      circuit.writeGradients();
      circuit.gradients().dropStatistics();
      context.updateWeights(); // θ −= α ∂F/∂θ
      circuit.weightsChanged();
    }
    return step > 1;
  }

  /** An update needs every node to have finished its step. */
  @Override
  public boolean isLocal() {
    return false;
  }

  @Override
  public boolean updatesWeights() {
    return true;
  }

  @Override
  String starvingRemedy() {
    return "Raise steps, inferenceRate or outputVariance, or use the rule STRICT with the solver"
        + " WAVE.";
  }

  @Override
  public Advice advice() {
    return solver.isPlain()
        ? new Advice("", LOWER_THE_LEARNING_RATE, true, starvingRemedy())
        : new Advice(
            "rate " + rate(), "Lower inferenceRate, or the learning rate.", true, starvingRemedy());
  }
}
