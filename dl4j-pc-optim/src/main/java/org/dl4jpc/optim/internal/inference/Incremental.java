package org.dl4jpc.optim.internal.inference;

import org.dl4jpc.optim.internal.graph.Circuit;

/**
 * {@link Strict}, with a weight update after every step. DL4J's own loop makes the last of them.
 */
public final class Incremental extends Strict {
  public Incremental(
      Circuit circuit, Schedule schedule, double outputVariance, ValueSolver solver) {
    super(circuit, schedule, outputVariance, solver);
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
