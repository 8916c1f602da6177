package org.dl4jpc.optim.internal.op;

import java.util.List;
import java.util.function.ObjIntConsumer;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;

/** Two ops on one input, whose results are joined: the two directions of a recurrent layer. */
public final class Fork implements Op {
  private final List<Op> branches;
  private final Join join;
  private final BufferPool buffers;
  private final Tensor[] results;

  public Fork(Op first, Op second, Join join, BufferPool buffers) {
    branches = List.of(first, second);
    this.join = join;
    this.buffers = buffers;
    results = new Tensor[] {buffers.kernels().tensor(), buffers.kernels().tensor()};
  }

  @Override
  public long @Nullable [] fit(long[] shape, Pass pass) {
    long[] first = branches.get(0).fit(shape, pass);
    long[] second = branches.get(1).fit(shape, pass);
    return first == null || second == null ? null : join.fit(List.of(first, second));
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    for (int i = 0; i < results.length; i++) {
      branches.get(i).forward(x, results[i]);
    }
    join.forward(results, out);
  }

  @Override
  public void back(Tensor error, Tensor out) {
    Tensor other = buffers.take();
    eachError(error, (own, i) -> branches.get(i).back(own, i == 0 ? out : other));
    addAndRelease(other, out);
  }

  @Override
  public void backAndLearn(Tensor error, Tensor out) {
    Tensor other = buffers.take();
    eachError(error, (own, i) -> branches.get(i).backAndLearn(own, i == 0 ? out : other));
    addAndRelease(other, out);
  }

  private void addAndRelease(Tensor scratch, Tensor sum) {
    buffers.kernels().combine(1, sum, 1, scratch, sum);
    buffers.give(scratch);
  }

  @Override
  public boolean learns() {
    return true;
  }

  @Override
  public void learn(Tensor error, boolean sent) {
    eachError(error, (own, i) -> branches.get(i).learn(own, sent));
  }

  private void eachError(Tensor error, ObjIntConsumer<Tensor> use) {
    Tensor own = buffers.take();
    for (int i = 0; i < results.length; i++) {
      join.back(results, i, error, own);
      use.accept(own, i);
    }
    buffers.give(own);
  }
}
