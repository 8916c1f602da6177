package org.dl4jpc.optim.internal.predictor;

import java.util.Arrays;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Join;
import org.jspecify.annotations.Nullable;

/** The tuned predictor of a merge or an element-wise vertex. */
public final class JoinPredictor implements TunedPredictor {
  private final Join join;
  private Tensor[] inputs = {};

  public JoinPredictor(Join join) {
    this.join = join;
  }

  @Override
  public boolean accepts(Tensor[] given) {
    return join.fit(Arrays.stream(given).map(Tensor::shape).toList()) != null;
  }

  @Override
  public void predict(Tensor[] given, Tensor prediction) {
    inputs = given;
    join.forward(inputs, prediction);
  }

  @Override
  public void sendBack(Tensor error, @Nullable Tensor[] inputErrors) {
    for (int i = 0; i < inputErrors.length; i++) {
      Tensor out = inputErrors[i];
      if (out != null) {
        join.back(inputs, i, error, out);
      }
    }
  }
}
