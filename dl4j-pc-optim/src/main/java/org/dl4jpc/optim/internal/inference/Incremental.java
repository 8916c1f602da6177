package org.dl4jpc.optim.internal.inference;

import org.dl4jpc.optim.internal.graph.Circuit;

/**
 * {@link Strict}, with a weight update after every step. DL4J's own loop makes the last of them.
 */
public final class Incremental extends Strict {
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
}
