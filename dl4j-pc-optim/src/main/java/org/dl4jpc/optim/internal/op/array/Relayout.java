package org.dl4jpc.optim.internal.op.array;

import java.util.List;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Pass;

/** Copies an array into another layout. */
record Relayout(Layout from, Layout to, Kernels kernels) implements ArrayOp {
  @Override
  public Fit fit(List<Layout> given, Pass pass) {
    return new Fit(from, to);
  }

  @Override
  public void forward(Tensor[] x, Tensor out) {
    kernels.copy(from.view(x[0]), to.view(out));
  }

  @Override
  public void back(Tensor[] x, int operand, Tensor error, Tensor out) {
    kernels.copy(to.view(error), from.view(out));
  }
}
