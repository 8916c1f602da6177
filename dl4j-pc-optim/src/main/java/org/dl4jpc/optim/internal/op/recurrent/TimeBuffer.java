package org.dl4jpc.optim.internal.op.recurrent;

import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;

/** A tensor with time outermost, so that each time is one matrix of units by examples. */
public final class TimeBuffer {
  private final Tensor tensor;

  TimeBuffer(Kernels kernels) {
    tensor = kernels.tensor();
  }

  void resize(int times, int units, int examples) {
    tensor.resize(examples, times, units);
  }

  int times() {
    return tensor.size(1);
  }

  int units() {
    return tensor.size(2);
  }

  int examples() {
    return tensor.examples();
  }

  Tensor all() {
    return tensor;
  }

  Tensor at(int time) {
    return tensor.part(time * tensor.columns(), units(), examples());
  }

  /** Some times, in the order of a tensor with the units first. */
  View byUnit(int first, int count) {
    return tensor.as(times(), units(), examples()).range(0, first, count).permute(1, 0, 2);
  }

  /** Copies as many times as a tensor with the units first has room for. */
  void copyTo(int first, Tensor out, Kernels kernels) {
    int count = out.columns() / examples();
    kernels.copy(byUnit(first, count), out.as(units(), count, examples()));
  }

  void copyFrom(Tensor x, Kernels kernels) {
    int examples = x.examples();
    resize(x.columns() / examples, x.rows(), examples);
    kernels.copy(x.as(units(), times(), examples), byUnit(0, times()));
  }
}
