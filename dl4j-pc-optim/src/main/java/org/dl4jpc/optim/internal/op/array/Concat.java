package org.dl4jpc.optim.internal.op.array;

import java.util.Arrays;
import java.util.List;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;
import org.dl4jpc.optim.internal.op.Pass;
import org.jspecify.annotations.Nullable;

/** Lays arrays end to end along an axis. */
public final class Concat implements ArrayOp {
  private final int givenAxis;
  private final Kernels kernels;
  private List<Layout> pieces = List.of();
  private Layout whole = Layout.rowMajor();

  public Concat(int axis, Kernels kernels) {
    givenAxis = axis;
    this.kernels = kernels;
  }

  @Override
  public @Nullable Fit fit(List<Layout> given, Pass pass) {
    Layout first = given.get(0);
    int axis = first.axis(givenAxis);
    if (axis < 0
        || !given.stream()
            .allMatch(
                each ->
                    each.rank() == first.rank()
                        && Arrays.equals(
                            each.withSize(axis, first.size(axis)).shape(), first.shape()))) {
      return null;
    }
    pieces = given;
    whole = first.withSize(axis, given.stream().mapToInt(each -> each.size(axis)).sum());
    return new Fit(given, whole);
  }

  private View placeOf(int operand, Tensor tensor) {
    int axis = whole.axis(givenAxis);
    int start = pieces.stream().limit(operand).mapToInt(each -> each.size(axis)).sum();
    return whole.view(tensor).range(axis, start, pieces.get(operand).size(axis));
  }

  @Override
  public void forward(Tensor[] x, Tensor out) {
    for (int operand = 0; operand < x.length; operand++) {
      kernels.copy(pieces.get(operand).view(x[operand]), placeOf(operand, out));
    }
  }

  @Override
  public void back(Tensor[] x, int operand, Tensor error, Tensor out) {
    kernels.copy(placeOf(operand, error), pieces.get(operand).view(out));
  }
}
