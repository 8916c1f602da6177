package org.dl4jpc.optim.internal.op.elementwise;

import static java.util.Objects.requireNonNull;

import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Op;
import org.dl4jpc.optim.internal.op.Pass;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;

/** The softmax over the features. Later ops may mask its result, and nothing else. */
public final class Softmax implements Op {
  private final Kernels kernels;
  private @Nullable Tensor probabilities;

  public Softmax(Kernels kernels) {
    this.kernels = kernels;
  }

  public static boolean is(@Nullable IActivation function) {
    return function != null && function.getClass() == ActivationSoftmax.class;
  }

  @Override
  public long[] fit(long[] shape, Pass pass) {
    return shape;
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    kernels.softmax(x, out);
    probabilities = out;
  }

  @Override
  public void back(Tensor error, Tensor out) {
    kernels.softmaxBack(error, requireNonNull(probabilities), out);
  }
}
