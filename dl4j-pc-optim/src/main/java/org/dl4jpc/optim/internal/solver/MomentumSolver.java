package org.dl4jpc.optim.internal.solver;

import java.util.Optional;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.kernel.Tensor;

/** The heavy ball: v ← m·v + gradient. */
public final class MomentumSolver implements ValueSolver {
  private static final double USUAL_MOMENTUM = 0.5;

  private final double momentum;
  private final RunningSums velocities;

  public MomentumSolver(Optional<Double> momentum, Circuit circuit) {
    this.momentum = momentum.orElse(USUAL_MOMENTUM);
    velocities = new RunningSums(circuit);
  }

  @Override
  public void reset(double rate, long seed) {
    velocities.reset();
  }

  @Override
  public Tensor direction(int node, Tensor gradient) {
    return velocities.add(node, momentum, 1, gradient);
  }
}
