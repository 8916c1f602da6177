package org.dl4jpc.optim.internal.predictor.step;

import java.util.ArrayDeque;
import java.util.Deque;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;

/** Tensors for results that outlive no call, which all the steps of a model share. */
public final class Spares {
  private final Kernels kernels;
  private final Deque<Tensor> free = new ArrayDeque<>();

  public Spares(Kernels kernels) {
    this.kernels = kernels;
  }

  public Kernels kernels() {
    return kernels;
  }

  Tensor take() {
    return free.isEmpty() ? kernels.tensor() : free.pop();
  }

  void give(Tensor tensor) {
    free.push(tensor);
  }
}
