package org.dl4jpc.optim.internal.inference;

import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.kernel.Tensor;

/** The heavy ball: v ← m·v + gradient. */
final class MomentumSolver implements ValueSolver {
  private final double momentum;
  private final RunningSums velocities;

  MomentumSolver(double momentum, Circuit circuit) {
    this.momentum = momentum;
    velocities = new RunningSums(circuit);
  }

  @Override
  public void reset() {
    velocities.reset();
  }

  @Override
  public Tensor direction(int node, Tensor gradient) {
    return velocities.add(node, momentum, 1, gradient);
  }
}
