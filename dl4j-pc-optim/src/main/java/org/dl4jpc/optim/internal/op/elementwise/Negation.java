package org.dl4jpc.optim.internal.op.elementwise;

import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Op;
import org.dl4jpc.optim.internal.op.Pass;

/** −x. */
public record Negation(Kernels kernels) implements Op {
  @Override
  public long[] fit(long[] shape, Pass pass) {
    return shape;
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    kernels.combine(-1, x, 0, x, out);
  }

  @Override
  public void back(Tensor error, Tensor out) {
    forward(error, out);
  }
}
