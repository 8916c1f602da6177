package org.dl4jpc.optim.internal.predictor.tuned;

import java.util.Arrays;
import java.util.Optional;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.TunedPredictor;
import org.jspecify.annotations.Nullable;

/**
 * The tuned predictor of the vertex that adds its inputs: the skip connection of a residual block.
 */
final class SumPredictor implements TunedPredictor {
  private final Kernels kernels;

  private SumPredictor(Kernels kernels) {
    this.kernels = kernels;
  }

  static Optional<SumPredictor> covering(GraphVertex conf, Kernels kernels) {
    return Exactly.of(conf, ElementWiseVertex.class)
        .filter(vertex -> vertex.getOp() == ElementWiseVertex.Op.Add)
        .map(vertex -> new SumPredictor(kernels));
  }

  @Override
  public boolean accepts(Tensor[] inputs) {
    return inputs.length > 1
        && Arrays.stream(inputs).allMatch(input -> Arrays.equals(input.shape(), inputs[0].shape()));
  }

  @Override
  public void predict(Tensor[] inputs, Tensor prediction) {
    for (int i = 1; i < inputs.length; i++) {
      kernels.combine(1, i == 1 ? inputs[0] : prediction, 1, inputs[i], prediction);
    }
    prediction.setOrder('c');
  }

  @Override
  public void sendBack(Tensor error, @Nullable Tensor[] inputErrors) {
    for (Tensor out : inputErrors) {
      if (out != null) {
        kernels.copy(error, out);
      }
    }
  }
}
