package org.dl4jpc.optim.internal.inference;

import org.dl4jpc.optim.internal.graph.Circuit;

/**
 * {@link Strict}, with a weight update after every step. DL4J's own loop makes the last of them.
 */
public final class Incremental extends Strict {
  public static final String LOWER_THE_LEARNING_RATE =
      "INCREMENTAL updates the weights at every step, which momentum amplifies. Lower the learning"
          + " rate, use Adam as the updater, or use the rule STRICT.";

  private static final int LEAST_STEPS = 5;

  public Incremental(Circuit circuit, Choices choices, ValueSolver solver) {
    super(circuit, choices, solver, LEAST_STEPS);
  }

  /** The same steps, for inference alone. */
  public static Strict withoutUpdates(Circuit circuit, Choices choices, ValueSolver solver) {
    return new Strict(circuit, choices, solver, LEAST_STEPS);
  }

  @Override
  boolean prepareStep(int step, Episode episode) {
    if (step > 1) {
      circuit.writeGradients();
      circuit.gradients().dropStatistics();
      episode.updateWeights();
      circuit.weightsChanged();
      // The values stay where they are, so the new predictions change the errors.
      moves.forEach(Move::begin);
      move(0);
    }
    return step > 1;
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
    return isControlled()
        ? new Advice("", LOWER_THE_LEARNING_RATE, true, starvingRemedy())
        : new Advice(
            "rate " + rate(), "Lower inferenceRate, or the learning rate.", true, starvingRemedy());
  }
}
