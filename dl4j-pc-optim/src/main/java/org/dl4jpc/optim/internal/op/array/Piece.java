package org.dl4jpc.optim.internal.op.array;

import java.util.List;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;
import org.dl4jpc.optim.internal.op.Pass;
import org.jspecify.annotations.Nullable;

/** One of the equal pieces into which an axis is cut. */
public final class Piece implements ArrayOp {
  private final int givenAxis;
  private final int index;
  private final int count;
  private final Kernels kernels;
  private Layout whole = Layout.rowMajor();
  private Layout piece = Layout.rowMajor();

  public Piece(int axis, int index, int count, Kernels kernels) {
    givenAxis = axis;
    this.index = index;
    this.count = count;
    this.kernels = kernels;
  }

  @Override
  public @Nullable Fit fit(List<Layout> given, Pass pass) {
    whole = given.get(0);
    int axis = whole.axis(givenAxis);
    if (axis < 0 || whole.size(axis) % count != 0) {
      return null;
    }
    piece = whole.withSize(axis, whole.size(axis) / count);
    return new Fit(whole, piece);
  }

  private View place(Tensor tensor) {
    int axis = whole.axis(givenAxis);
    return whole.view(tensor).range(axis, index * piece.size(axis), piece.size(axis));
  }

  @Override
  public void forward(Tensor[] x, Tensor out) {
    kernels.copy(place(x[0]), piece.view(out));
  }

  @Override
  public void back(Tensor[] x, int operand, Tensor error, Tensor out) {
    kernels.zero(out);
    kernels.copy(piece.view(error), place(out));
  }
}
