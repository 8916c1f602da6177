package org.dl4jpc.optim.internal.predictor.loss;

import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Layers;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.lossfunctions.ILossFunction;

/** A loss by DL4J's own code, on tuned logits. */
final class StockLoss implements Loss {
  private final ILossFunction function;
  private final IActivation activation;
  private final Kernels kernels;
  private @Nullable INDArray mask;

  StockLoss(ILossFunction function, IActivation activation, Kernels kernels) {
    this.function = function;
    this.activation = activation;
    this.kernels = kernels;
  }

  @Override
  public void aim(Tensor labels, @Nullable INDArray newMask, Tensor logits) {
    mask = newMask;
  }

  @Override
  public void evaluate(Tensor logits, Tensor labels, Scalar loss, Tensor error) {
    kernels.aside(
        () -> {
          try (MemoryWorkspace scratch = Scratch.open()) {
            INDArray truth = asRows(labels);
            loss.addSum(
                Layers.itemisedShare(function, logits.rows()),
                function.computeScoreArray(truth, asRows(logits), activation, mask));
            kernels.load(function.computeGradient(truth, asRows(logits), activation, mask), error);
            error.resizeLike(logits);
          }
        });
  }

  private INDArray asRows(Tensor x) {
    return kernels.toArray(x.part(0, x.rows(), x.columns()));
  }
}
