package org.dl4jpc.optim.internal.op.recurrent;

import java.util.List;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;

/** How a {@link Recurrence}'s states get from one time to the next, and their errors back. */
public interface StateTransfer {
  /** The states pass straight on, and the layer gives the first of them. */
  static StateTransfer direct(Kernels kernels) {
    return (time, above, carried) -> kernels.combine(1, carried.get(0), 1, above, carried.get(0));
  }

  /** How many of the cell's states the layer gives, one after another. */
  default int shown(Cell cell) {
    return 1;
  }

  /** Starts a pass, and gives the series that the cell should write to. */
  default List<TimeBuffer> begin(List<TimeBuffer> states) {
    return states;
  }

  /** Sets the states after a time, from the results. */
  default void passOn(int time) {}

  /**
   * Joins the errors from above with those from the next time.
   *
   * @param above those of the states that are shown
   * @param carried those of all states, which become what goes back into the cell
   */
  void join(int time, Tensor above, List<Tensor> carried);

  /** Ends a pass back. */
  default void sentBack() {}
}
