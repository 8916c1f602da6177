package org.dl4jpc.optim.internal.predictor.step;

import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Pass;

/** Passes its input on, and gives a gradient of zero to weights that have no part in the result. */
public final class UnusedWeights implements Step {
  private final Weights weights;
  private final Kernels kernels;

  public UnusedWeights(Weights weights, Kernels kernels) {
    this.weights = weights;
    this.kernels = kernels;
  }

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
    kernels.zero(weights.gradient());
  }
}
