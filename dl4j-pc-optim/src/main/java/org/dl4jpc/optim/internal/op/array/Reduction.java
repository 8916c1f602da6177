package org.dl4jpc.optim.internal.op.array;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.commons.lang3.ArrayUtils;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.BufferPool;
import org.dl4jpc.optim.internal.op.Pass;
import org.jspecify.annotations.Nullable;

/** The sum or the mean over some axes, which keep the size 1. */
public final class Reduction implements ArrayOp {
  private final int[] axes;
  private final boolean averages;
  private final BufferPool buffers;
  private @Nullable Broadcast broadcast;
  private double factor;

  /** No axes stand for all. */
  public Reduction(int[] axes, boolean averages, BufferPool buffers) {
    this.axes = axes;
    this.averages = averages;
    this.buffers = buffers;
  }

  @Override
  public @Nullable Fit fit(List<Layout> given, Pass pass) {
    Layout full = given.get(0);
    int[] reduced = Arrays.stream(axes).map(full::axis).toArray();
    if (ArrayUtils.contains(reduced, -1)) {
      return null;
    }
    broadcast =
        new Broadcast(
            IntStream.range(0, full.rank())
                .map(
                    axis ->
                        axes.length == 0 || ArrayUtils.contains(reduced, axis)
                            ? 1
                            : full.size(axis))
                .toArray(),
            full,
            buffers);
    factor = averages ? (double) broadcast.small().length() / full.length() : 1;
    return new Fit(full, broadcast.small());
  }

  @Override
  public void forward(Tensor[] x, Tensor out) {
    requireNonNull(broadcast).sum(x[0], out);
    buffers.kernels().combine(factor, out, 0, out, out);
  }

  @Override
  public void back(Tensor[] x, int operand, Tensor error, Tensor out) {
    Tensor scaled = buffers.take();
    buffers.kernels().combine(factor, error, 0, error, scaled);
    requireNonNull(broadcast).expand(scaled, out);
    buffers.give(scaled);
  }
}
