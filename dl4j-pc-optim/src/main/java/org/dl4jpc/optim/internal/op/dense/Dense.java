package org.dl4jpc.optim.internal.op.dense;

import static java.util.Objects.requireNonNull;

import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Op;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.op.Shapes;
import org.dl4jpc.optim.internal.op.Weights;
import org.jspecify.annotations.Nullable;

/** W x, at every position and for every example. */
public final class Dense implements Op {
  private final Weights weights;
  private final Weights feedback;
  private final Kernels kernels;
  private @Nullable Tensor input;

  public Dense(Weights weights, Kernels kernels) {
    this(weights, weights, kernels);
  }

  /** Errors return through the feedback weights, which get the same gradient. */
  public Dense(Weights weights, Weights feedback, Kernels kernels) {
    this.feedback = feedback;
    this.weights = weights;
    this.kernels = kernels;
  }

  @Override
  public long @Nullable [] fit(long[] shape, Pass pass) {
    return shape.length > 1 && shape[1] == weights.columns()
        ? Shapes.with(shape, 1, weights.rows())
        : null;
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    input = x;
    kernels.product(
        weights.values(), false, x, false, out.resize(Shapes.with(x.shape(), 1, weights.rows())));
  }

  @Override
  public void back(Tensor error, Tensor out) {
    kernels.product(
        feedback.values(),
        true,
        error,
        false,
        out.resize(Shapes.with(error.shape(), 1, weights.columns())));
  }

  @Override
  public boolean learns() {
    return true;
  }

  @Override
  public void learn(Tensor error, boolean sent) {
    kernels.product(error, false, requireNonNull(input), true, weights.gradient());
    if (feedback != weights) {
      kernels.copy(weights.gradient(), feedback.gradient());
    }
  }
}
