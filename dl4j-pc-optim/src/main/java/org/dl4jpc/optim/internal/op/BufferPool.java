package org.dl4jpc.optim.internal.op;

import java.util.ArrayDeque;
import java.util.Deque;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;

/** Tensors for results that outlive no call, which all the ops of a model share. */
public final class BufferPool {
  private final Kernels kernels;
  private final Deque<Tensor> free = new ArrayDeque<>();

  public BufferPool(Kernels kernels) {
    this.kernels = kernels;
  }

  public Kernels kernels() {
    return kernels;
  }

  public Tensor take() {
    return free.isEmpty() ? kernels.tensor() : free.pop();
  }

  public void give(Tensor tensor) {
    free.push(tensor);
  }
}
