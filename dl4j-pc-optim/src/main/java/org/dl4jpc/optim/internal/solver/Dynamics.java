package org.dl4jpc.optim.internal.solver;

/** The equation of a rule that descends the energy, which a {@link DescentLoop} iterates. */
public interface Dynamics {
  /** Gives each node the feedback that its slope needs. */
  void sendErrors();

  /**
   * Moves one node from where the step began, which undoes any earlier try. Its parents have moved
   * already.
   */
  void move(NodeUpdate update, double rate);

  /** Whether a node's step reads only its neighbours, so that steps can be staggered. */
  default boolean isLocal() {
    return false;
  }

  /** Whether a plain step can overshoot, and so needs step control. */
  default boolean canOvershoot() {
    return true;
  }

  /** Runs before each step, and tells whether it has changed the weights. */
  default boolean beforeStep(int step, InferenceContext context) {
    return false;
  }
}
