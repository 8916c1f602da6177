package org.dl4jpc.optim.internal.solver;

import java.util.function.BooleanSupplier;

/** How inference ended. Convergence is only read back from the device when it is asked for. */
public record Outcome(int steps, BooleanSupplier converged, Ending ending) {
  /** Why it ended. */
  public enum Ending {
    FINISHED,
    /** Step control found no step that lowers the energy. */
    GAVE_UP,
    /** No output variance kept it in bounds. */
    DIVERGED
  }

  public Outcome(int steps, BooleanSupplier converged) {
    this(steps, converged, Ending.FINISHED);
  }

  public static Outcome failed(int steps, Ending ending) {
    return new Outcome(steps, () -> false, ending);
  }
}
