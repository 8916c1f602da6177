package org.dl4jpc.optim.internal.op;

import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;

/** Ops that predict and learn as usual, while errors return through only one of them. */
public record FeedbackPath(Chain whole, Op returning) implements Op {
  @Override
  public long @Nullable [] fit(long[] shape, Pass pass) {
    return whole.fit(shape, pass);
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    whole.forward(x, out);
  }

  @Override
  public void back(Tensor error, Tensor out) {
    returning.back(error, out);
  }

  @Override
  public boolean learns() {
    return whole.learns();
  }

  @Override
  public void learn(Tensor error, boolean sent) {
    whole.learn(error, false);
  }
}
