package org.dl4jpc.optim.internal.op;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayList;
import java.util.List;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;

/** Ops one after another. */
public final class Chain implements Op {
  private final List<Op> ops;
  private final BufferPool buffers;
  private final List<Tensor> outputs;
  private final List<Op> active = new ArrayList<>();

  /** From this op on, all write to the chain's result. */
  private int lastToNeedRoom;

  private int firstToLearn;

  public Chain(List<Op> ops, BufferPool buffers) {
    this.ops = ops;
    this.buffers = buffers;
    outputs = ops.stream().map(op -> buffers.kernels().tensor()).toList();
  }

  @Override
  public long @Nullable [] fit(long[] shape, Pass pass) {
    active.clear();
    lastToNeedRoom = 0;
    firstToLearn = ops.size();
    long[] current = shape;
    for (Op op : ops) {
      current = op.fit(current, pass);
      if (current == null) {
        return null;
      }
      if (!op.isIdle()) {
        lastToNeedRoom = op.worksInPlace() ? lastToNeedRoom : active.size();
        firstToLearn = op.learns() ? Math.min(firstToLearn, active.size()) : firstToLearn;
        active.add(op);
      }
    }
    return current;
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    if (active.isEmpty()) {
      buffers.kernels().copy(x, out);
    }
    Tensor current = x;
    for (int i = 0; i < active.size(); i++) {
      Op op = active.get(i);
      Tensor next =
          i >= lastToNeedRoom ? out : i > 0 && op.worksInPlace() ? current : outputs.get(i);
      op.forward(current, next);
      current = next;
    }
  }

  @Override
  public void back(Tensor error, Tensor out) {
    sendBack(error, out, false);
  }

  @Override
  public void backAndLearn(Tensor error, Tensor out) {
    sendBack(error, out, true);
  }

  private void sendBack(Tensor error, Tensor out, boolean learning) {
    int last = 0;
    while (last < active.size() && active.get(last).passesErrors()) {
      last++;
    }
    if (last == active.size()) {
      buffers.kernels().copy(error, out);
    }
    Tensor current = error;
    for (int i = active.size() - 1; i >= 0; i--) {
      Op op = active.get(i);
      boolean learns = learning && op.learns();
      if (op.passesErrors()) {
        if (learns) {
          op.learn(current, false);
        }
        continue;
      }
      Tensor next = i == last ? out : roomAfter(op, current, error);
      if (learns) {
        op.backAndLearn(current, next);
      } else {
        op.back(current, next);
      }
      current = replace(current, next, error);
    }
  }

  @Override
  public boolean learns() {
    return firstToLearn < active.size();
  }

  @Override
  public void learn(Tensor error, boolean sent) {
    Tensor current = error;
    for (int i = active.size() - 1; i >= firstToLearn; i--) {
      Op op = active.get(i);
      op.learn(current, sent);
      if (i > firstToLearn && !op.passesErrors()) {
        Tensor next = roomAfter(op, current, error);
        op.back(current, next);
        current = replace(current, next, error);
      }
    }
    replace(current, error, error);
  }

  /** Any error but the caller's is a pooled buffer, and may be overwritten. */
  private Tensor roomAfter(Op op, Tensor error, Tensor callers) {
    return op.worksInPlace() && error != callers ? error : buffers.take();
  }

  /** Goes on to the next error, and gives the present one back if it is a pooled buffer. */
  @CanIgnoreReturnValue
  private Tensor replace(Tensor error, Tensor next, Tensor callers) {
    if (error != next && error != callers) {
      buffers.give(error);
    }
    return next;
  }
}
