package org.dl4jpc.optim.internal.op.array;

import java.util.List;
import java.util.function.BiConsumer;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Pass;

/** Multiplies by factors that are drawn once for each minibatch, as dropout does. */
public final class Noise implements ArrayOp {
  private final BiConsumer<Layout, Tensor> draw;
  private final Kernels kernels;
  private final Tensor factors;

  /** The consumer fills a tensor with the factors, in a layout. */
  public Noise(BiConsumer<Layout, Tensor> draw, Kernels kernels) {
    this.draw = draw;
    this.kernels = kernels;
    factors = kernels.tensor();
  }

  @Override
  public Fit fit(List<Layout> given, Pass pass) {
    draw.accept(given.get(0), factors);
    return new Fit(given.get(0), given.get(0));
  }

  @Override
  public void forward(Tensor[] x, Tensor out) {
    kernels.multiply(x[0], factors, out);
  }

  @Override
  public void back(Tensor[] x, int operand, Tensor error, Tensor out) {
    kernels.multiply(error, factors, out);
  }
}
