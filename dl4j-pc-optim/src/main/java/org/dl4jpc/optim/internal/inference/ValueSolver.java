package org.dl4jpc.optim.internal.inference;

import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.kernel.Tensor;

/** Turns each node's gradient into the direction that it moves against. */
public interface ValueSolver {
  /** Plain gradient steps, under step control. */
  static ValueSolver euler() {
    return new ValueSolver() {
      @Override
      public Tensor direction(int node, Tensor gradient) {
        return gradient;
      }

      @Override
      public boolean needsStepControl() {
        return true;
      }
    };
  }

  static ValueSolver momentum(double momentum, Circuit circuit) {
    return new MomentumSolver(momentum, circuit);
  }

  static ValueSolver adam(Circuit circuit) {
    return new AdamSolver(circuit);
  }

  /** Forgets the last minibatch. */
  default void reset() {}

  /** The result stays valid until the next call for the same node. */
  Tensor direction(int node, Tensor gradient);

  /**
   * Whether a step that raises the energy is undone. A solver with inertia may climb on purpose.
   */
  default boolean needsStepControl() {
    return false;
  }
}
