package org.dl4jpc.optim.internal.op.array;

import java.util.List;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Pass;
import org.jspecify.annotations.Nullable;

/** A function of one or more arrays. Weights are operands like any other. */
public interface ArrayOp {
  /** The layouts in which an op wants its operands, and that of its result. */
  record Fit(List<Layout> operands, Layout result) {
    Fit(Layout operand, Layout result) {
      this(List.of(operand), result);
    }
  }

  /** Starts a minibatch. Null if it cannot take such operands. */
  @Nullable Fit fit(List<Layout> given, Pass pass);

  /** Whether its result is its one operand's memory under another layout, so that it never runs. */
  default boolean isView() {
    return false;
  }

  /** The operands, and the result, stay unchanged until the next call. */
  void forward(Tensor[] x, Tensor out);

  /** Whether the error of an operand is that of the result. */
  default boolean passesError(int operand) {
    return false;
  }

  /** Writes the error of one operand, in its layout. */
  void back(Tensor[] x, int operand, Tensor error, Tensor out);
}
