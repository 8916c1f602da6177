package org.dl4jpc.optim.internal.op.loss;

import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossMAE;

/** A loss by DL4J's own code, on tuned logits. */
public final class Nd4jLoss implements Loss {
  private final ILossFunction function;
  private final IActivation activation;
  private final Kernels kernels;
  private @Nullable INDArray mask;

  public Nd4jLoss(ILossFunction function, IActivation activation, Kernels kernels) {
    this.function = function;
    this.activation = activation;
    this.kernels = kernels;
  }

  @Override
  public void setTarget(Tensor labels, @Nullable INDArray newMask, Tensor logits) {
    mask = newMask;
  }

  @Override
  public void evaluate(Tensor logits, Tensor labels, Scalar loss, Tensor error) {
    kernels.runNd4j(
        () -> {
          try (MemoryWorkspace scratch = Scratch.open()) {
            INDArray truth = asRows(labels);
            loss.addSum(
                itemisedShare(function, logits.rows()),
                function.computeScoreArray(truth, asRows(logits), activation, mask));
            kernels.load(function.computeGradient(truth, asRows(logits), activation, mask), error);
            error.resizeLike(logits);
          }
        });
  }

  private INDArray asRows(Tensor x) {
    return kernels.toArray(x.part(0, x.rows(), x.columns()));
  }

  /** What turns the sum of a loss's scores by example into its score. ND4J's MAE leaves it out. */
  public static double itemisedShare(@Nullable ILossFunction loss, long outputs) {
    return loss instanceof LossMAE ? 1.0 / outputs : 1;
  }
}
