package org.dl4jpc.optim.internal.op.dense;

import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Op;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.op.Weights;
import org.dl4jpc.optim.internal.op.elementwise.Nonlinearity;

/**
 * The place of a bias, which learns from the errors that come by. The {@link Nonlinearity} after it
 * does the adding, in its own pass.
 */
public record Bias(Weights weights, Kernels kernels) implements Op {
  @Override
  public long[] fit(long[] shape, Pass pass) {
    return shape;
  }

  @Override
  public boolean worksInPlace() {
    return true;
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    if (x != out) {
      kernels.copy(x, out);
    }
  }

  @Override
  public boolean passesErrors() {
    return true;
  }

  @Override
  public void back(Tensor error, Tensor out) {
    forward(error, out);
  }

  @Override
  public boolean learns() {
    return true;
  }

  @Override
  public void learn(Tensor error, boolean sent) {
    kernels.sumRows(error, null, weights.gradient());
  }
}
