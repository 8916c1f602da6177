package org.dl4jpc.optim.internal.op.array;

import java.util.List;
import java.util.function.Function;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Op;
import org.dl4jpc.optim.internal.op.Pass;
import org.jspecify.annotations.Nullable;

/** Runs a layer's {@link Op} on an array, in the layout that gives it the right rows. */
public final class LayerOp implements ArrayOp {
  private final Op op;
  private final Function<Layout, @Nullable Layout> arrange;

  private LayerOp(Op op, Function<Layout, @Nullable Layout> arrange) {
    this.op = op;
    this.arrange = arrange;
  }

  public static LayerOp byElement(Op op) {
    return new LayerOp(op, given -> given);
  }

  /** The op takes one axis for its features. */
  public static LayerOp along(int axis, Op op) {
    return new LayerOp(
        op, given -> given.axis(axis) < 0 ? null : given.withFirst(given.axis(axis)));
  }

  public static LayerOp onImages(boolean channelsLast, Op op) {
    return new LayerOp(op, given -> given.rank() == 4 ? images(given, channelsLast) : null);
  }

  /** The layout whose tensor has the shape [examples, channels, height, width]. */
  static Layout images(Layout given, boolean channelsLast) {
    return channelsLast
        ? new Layout(given.shape(), 3, 1, 2, 0)
        : Layout.examplesLast(given.shape());
  }

  /** The same order of axes, for a tensor of another shape. */
  static Layout forTensor(Layout like, long[] tensorShape) {
    int[] shape = like.shape();
    for (int i = 0; like.rank() > 1 && i < shape.length; i++) {
      shape[like.tensorAxis(i)] = (int) tensorShape[i];
    }
    return like.withShape(shape);
  }

  @Override
  public @Nullable Fit fit(List<Layout> given, Pass pass) {
    Layout wanted = arrange.apply(given.get(0));
    long[] result = wanted == null ? null : op.fit(wanted.tensorShape(), pass);
    return wanted == null || result == null ? null : new Fit(wanted, forTensor(wanted, result));
  }

  @Override
  public void forward(Tensor[] x, Tensor out) {
    op.forward(x[0], out);
  }

  @Override
  public void back(Tensor[] x, int operand, Tensor error, Tensor out) {
    op.back(error, out);
  }
}
