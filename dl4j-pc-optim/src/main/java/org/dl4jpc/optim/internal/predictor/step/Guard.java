package org.dl4jpc.optim.internal.predictor.step;

import java.util.function.BiPredicate;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Pass;
import org.jspecify.annotations.Nullable;

/** A step that does nothing, but turns away the minibatches that fail a condition. */
public record Guard(BiPredicate<long[], Pass> condition) implements Step {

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
    throw new IllegalStateException("An idle step never runs.");
  }

  @Override
  public void back(Tensor error, Tensor out) {
    forward(error, out);
  }
}
