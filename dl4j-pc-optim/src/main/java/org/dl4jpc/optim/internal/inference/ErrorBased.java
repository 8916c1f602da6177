package org.dl4jpc.optim.internal.inference;

import org.dl4jpc.optim.internal.graph.Circuit;

/**
 * The errors are the variables: xᵢ = fᵢ(parents) + εᵢ, and ε descends the energy.
 *
 * <p>It has the equilibrium of {@link Strict}, and reaches it in far fewer steps in a deep model.
 * Each step sends a signal through the whole graph, so only its weight rule is local.
 */
public final class ErrorBased extends Strict {
  public ErrorBased(Circuit circuit, Schedule schedule, double outputVariance, ValueSolver solver) {
    super(circuit, schedule, outputVariance, solver);
  }

  @Override
  void sendErrors() {
    circuit.sendErrorsThroughNodes();
  }

  @Override
  boolean errorsAreVariables() {
    return true;
  }

  @Override
  public int reach() {
    return Integer.MAX_VALUE;
  }
}
