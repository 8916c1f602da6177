package org.dl4jpc.optim.internal.op;

import java.util.function.BiPredicate;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;

/** An op that does nothing, but declines the minibatches that fail a condition. */
public record Precondition(BiPredicate<long[], Pass> condition) implements Op {

  @Override
  public long @Nullable [] fit(long[] shape, Pass pass) {
    return condition.test(shape, pass) ? shape : null;
  }

  @Override
  public boolean isIdle() {
    return true;
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    throw new IllegalStateException("An idle op never runs.");
  }

  @Override
  public void back(Tensor error, Tensor out) {
    forward(error, out);
  }
}
