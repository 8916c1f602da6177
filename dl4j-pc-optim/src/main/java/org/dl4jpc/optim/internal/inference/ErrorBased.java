package org.dl4jpc.optim.internal.inference;

import org.dl4jpc.optim.internal.graph.Circuit;

/**
 * The errors are the variables: xᵢ = fᵢ(parents) + εᵢ, and ε descends the energy.
 *
 * <p>It has the equilibrium of {@link Strict}, and reaches it in far fewer steps in a deep model.
 * Each step sends a signal through the whole graph, so only its weight rule is local.
 */
public final class ErrorBased extends Descent {
  public ErrorBased(Circuit circuit, Schedule schedule, double outputVariance, ValueSolver solver) {
    super(circuit, schedule, outputVariance, solver);
  }

  @Override
  void findSlopes() {
    circuit.sendErrorsThroughNodes();
    moves.forEach(Move::takeSlope); // ∂F/∂εᵢ = Πᵢεᵢ + ∂loss/∂xᵢ / Σ₀
  }

  @Override
  void move(double rate) {
    for (Move move : moves) {
      if (move.changesNode()) {
        move.node.setError(move.errorAfter(rate)); // εᵢ −= η ∂F/∂εᵢ
        circuit.predict(move.node); // μᵢ = fᵢ(parents)
        move.node.deriveValue(); // xᵢ = μᵢ + εᵢ
      }
    }
    circuit.predict();
  }
}
