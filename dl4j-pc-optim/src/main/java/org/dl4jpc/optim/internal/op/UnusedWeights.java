package org.dl4jpc.optim.internal.op;

import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;

/** The identity, beside parameters that no prediction reads. Their gradient starts at zero. */
public record UnusedWeights(Weights unread, Kernels kernels) implements Op {
  @Override
  public long[] fit(long[] shape, Pass pass) {
    return shape;
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    kernels.copy(x, out);
  }

  @Override
  public void back(Tensor error, Tensor out) {
    kernels.copy(error, out);
  }

  @Override
  public boolean learns() {
    return true;
  }

  @Override
  public void learn(Tensor error, boolean sent) {
    kernels.zero(unread.gradient());
  }
}
