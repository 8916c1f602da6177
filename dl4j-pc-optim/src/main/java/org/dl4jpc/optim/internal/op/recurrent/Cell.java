package org.dl4jpc.optim.internal.op.recurrent;

import java.util.List;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Pass;
import org.jspecify.annotations.Nullable;

/** What a {@link Recurrence} does at each time, once it has the weighted sums. */
public interface Cell {
  /** How many sums each unit has. */
  int gates();

  /** DL4J's names for its state, the output first. */
  List<String> stateKeys();

  /**
   * Starts a pass over a series. Each state is a series that begins one time earlier. A time reads
   * the states and writes the results, which may be the same series.
   */
  void begin(List<TimeBuffer> states, List<TimeBuffer> results, Pass pass, boolean differentiated);

  /** Sets the results after a time. The sums may be overwritten, and a null mask is all ones. */
  void forward(int time, Tensor sums, @Nullable Tensor mask);

  /**
   * Turns the errors of a time's results into those of its sums. Each but the output's becomes that
   * of the state before.
   */
  void back(int time, List<Tensor> errors, Tensor sumErrors);

  /** Writes the gradient of any weights of its own, given the errors of all sums by unit. */
  default void learn(Tensor sumErrors, Tensor scratch) {}
}
