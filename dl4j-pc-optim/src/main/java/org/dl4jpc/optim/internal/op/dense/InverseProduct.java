package org.dl4jpc.optim.internal.op.dense;

import static java.util.Objects.requireNonNull;

import java.util.function.Supplier;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.BufferPool;
import org.dl4jpc.optim.internal.op.Op;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.op.Weights;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The product with the inverse of a learned matrix. */
public final class InverseProduct implements Op {
  private final Weights weights;
  private final Supplier<INDArray> inverse;
  private final BufferPool buffers;
  private final Kernels kernels;
  private final Tensor matrix;
  private @Nullable INDArray loaded;
  private @Nullable Tensor result;

  /** The supplier gives the same array for as long as the weights stay the same. */
  public InverseProduct(Weights weights, Supplier<INDArray> inverse, BufferPool buffers) {
    this.weights = weights;
    this.inverse = inverse;
    this.buffers = buffers;
    kernels = buffers.kernels();
    matrix = kernels.tensor();
  }

  @Override
  public long[] fit(long[] shape, Pass pass) {
    return shape;
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    INDArray current = kernels.callNd4j(inverse);
    if (current != loaded) {
      kernels.load(current, matrix);
      loaded = current;
    }
    kernels.product(matrix, false, x, false, out.resizeLike(x));
    result = out;
  }

  @Override
  public void back(Tensor error, Tensor out) {
    kernels.product(matrix, true, error, false, out.resizeLike(error));
  }

  @Override
  public boolean learns() {
    return true;
  }

  @Override
  public void learn(Tensor error, boolean sent) {
    Tensor returned = buffers.take();
    back(error, returned);
    kernels.combine(-1, returned, 0, returned, returned);
    kernels.product(returned, false, requireNonNull(result), true, weights.gradient());
    buffers.give(returned);
  }
}
