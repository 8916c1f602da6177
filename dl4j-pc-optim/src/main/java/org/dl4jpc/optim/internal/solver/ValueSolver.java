package org.dl4jpc.optim.internal.solver;

import java.util.OptionalDouble;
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
      public boolean isPlain() {
        return true;
      }
    };
  }

  /** The rate that suits it under every rule, if there is one. */
  default OptionalDouble usualRate() {
    return OptionalDouble.empty();
  }

  /** Whether the length of a direction owes nothing to that of the gradient. */
  default boolean hasFixedStride() {
    return false;
  }

  /** The fewest steps that it takes unless told otherwise. */
  default int leastSteps() {
    return 1;
  }

  /** Whether it adds noise, and so moves even the nodes that have no gradient. */
  default boolean samples() {
    return false;
  }

  /** Forgets the last minibatch, and starts one at a rate. */
  default void reset(double rate, long seed) {}

  /** The result stays valid until the next call for the same node. */
  Tensor direction(int node, Tensor gradient);

  /**
   * Whether the direction is the gradient itself. Only then is a step that raises the energy
   * undone: a solver with inertia may climb on purpose.
   */
  default boolean isPlain() {
    return false;
  }
}
