package org.dl4jpc.optim.internal.op.array;

import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;
import org.dl4jpc.optim.internal.op.BufferPool;

/** Repeats an array along its axes of size 1, and sums over them on the way back. */
public final class Broadcast {
  private final Layout small;
  private final Layout full;
  private final BufferPool buffers;
  private final boolean repeats;

  /** The small array has the rank of the full one, and lies in its order. */
  public Broadcast(int[] smallShape, Layout full, BufferPool buffers) {
    small = full.withShape(smallShape);
    this.full = full;
    this.buffers = buffers;
    repeats = small.length() < full.length();
  }

  public Layout small() {
    return small;
  }

  boolean repeats() {
    return repeats;
  }

  /** Whether the small array has one number for each row of the full one's tensor. */
  boolean isByRow() {
    int rows = repeats ? full.order()[0] : -1;
    return repeats && small.size(rows) == full.size(rows) && small.size(rows) == small.length();
  }

  public void expand(Tensor x, Tensor out) {
    View target = full.view(full.allocate(out));
    buffers.kernels().copy(small.view(x).broadcastTo(target), target);
  }

  /** The result must have its memory already. */
  public void sum(Tensor x, Tensor out) {
    Layout keptFirst = full;
    for (int axis : full.order()) {
      keptFirst = small.size(axis) == 1 ? keptFirst.withLast(axis) : keptFirst;
    }
    Tensor buffer = buffers.take();
    boolean inOrder = keptFirst.matches(full);
    if (!inOrder) {
      buffers.kernels().copy(full.view(x), keptFirst.view(keptFirst.allocate(buffer)));
    }
    buffers
        .kernels()
        .sumRows(
            (inOrder ? x : buffer).part(0, small.length(), full.length() / small.length()),
            null,
            out);
    buffers.give(buffer);
  }
}
