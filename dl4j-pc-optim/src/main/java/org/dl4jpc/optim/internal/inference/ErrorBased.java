package org.dl4jpc.optim.internal.inference;

import org.dl4jpc.optim.internal.graph.Circuit;

/**
 * The errors are the variables: xᵢ = fᵢ(parents) + εᵢ, and ε descends the energy.
 *
 * <p>It has the equilibrium of {@link Strict}, and reaches it in far fewer steps in a deep model.
 * Each step sends a signal through the whole graph, so only its weight rule is local.
 */
public final class ErrorBased extends Descent {
  private static final double RATE_TIMES_DEPTH = 0.01;
  private static final int STEPS = 5;

  public ErrorBased(Circuit circuit, Choices choices, ValueSolver solver) {
    super(circuit, choices, solver, RATE_TIMES_DEPTH / Math.max(1, circuit.depth()), STEPS);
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
