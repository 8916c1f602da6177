package org.dl4jpc.optim.internal.op.dense;

import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Op;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.op.Weights;
import org.dl4jpc.optim.internal.op.elementwise.Nonlinearity;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.api.ndarray.INDArray;

/** (M ⊙ W) f(x) − x: by how much the units' predictions of each other miss them. */
public final class SelfPrediction implements Op {
  private final Weights weights;
  private final Nonlinearity function;
  private final Kernels kernels;
  private final Tensor mask;
  private final Tensor wired;
  private final Tensor activities;

  public SelfPrediction(Weights weights, INDArray wiring, IActivation function, Kernels kernels) {
    this.weights = weights;
    this.function = new Nonlinearity(function, null, kernels);
    this.kernels = kernels;
    mask = kernels.tensor();
    wired = kernels.tensor();
    activities = kernels.tensor();
    kernels.load(wiring, mask);
  }

  @Override
  public long[] fit(long[] shape, Pass pass) {
    return function.fit(shape, pass);
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    function.forward(x, activities);
    kernels.multiply(weights.values(), mask, wired);
    kernels.product(wired, false, activities, false, out.resizeLike(x));
    kernels.combine(1, out, -1, x, out);
  }

  @Override
  public void back(Tensor error, Tensor out) {
    kernels.product(wired, true, error, false, out.resizeLike(error));
    if (!function.passesErrors()) {
      function.back(out, out);
    }
    kernels.combine(1, out, -1, error, out);
  }

  @Override
  public boolean learns() {
    return true;
  }

  @Override
  public void learn(Tensor error, boolean sent) {
    kernels.product(error, false, activities, true, weights.gradient());
    kernels.multiply(weights.gradient(), mask, weights.gradient());
  }
}
