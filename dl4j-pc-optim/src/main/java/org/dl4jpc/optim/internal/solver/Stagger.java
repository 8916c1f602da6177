package org.dl4jpc.optim.internal.solver;

import com.google.errorprone.annotations.CanIgnoreReturnValue;

/**
 * An order of work in which steps follow close behind each other along a circuit. Each position
 * then has several of them while it is in the cache, which a deep model as a whole outgrows.
 */
public final class Stagger {
  /** How many steps are under way at once. */
  static final int STEPS = 8;

  /** One step's work at one position. */
  public interface Work {
    /** Returns false to abandon all steps. */
    boolean at(int step, int position);
  }

  private Stagger() {}

  /**
   * Takes the steps from 1 on over the positions from 0 on, and tells whether it got to the end.
   *
   * @param lag a step comes to a position only when the one before has done this many further ones
   */
  @CanIgnoreReturnValue
  public static boolean run(int steps, int positions, int lag, Work work) {
    for (int done = 0; done < steps; done += Math.min(STEPS, steps - done)) {
      int count = Math.min(STEPS, steps - done);
      for (int front = 0; front < positions + (count - 1) * lag; front++) {
        for (int rank = 0; rank < count; rank++) {
          int position = front - rank * lag;
          if (position >= 0 && position < positions && !work.at(done + rank + 1, position)) {
            return false;
          }
        }
      }
    }
    return true;
  }
}
