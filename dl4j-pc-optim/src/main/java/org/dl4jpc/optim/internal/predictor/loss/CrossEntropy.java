package org.dl4jpc.optim.internal.predictor.loss;

import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.step.Masks;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Without class weights, DL4J takes the labels of each example to sum to 1. */
final class CrossEntropy implements Loss {
  private final double clip;
  private final Importance importance;
  private final Kernels kernels;
  private final Tensor totals;

  CrossEntropy(double clip, Importance importance) {
    this.clip = clip;
    this.importance = importance;
    kernels = importance.kernels;
    totals = kernels.tensor();
  }

  @Override
  public void aim(Tensor labels, @Nullable INDArray mask, Tensor logits) {
    importance.aim(mask, logits);
    importance.weigh(labels, labels);
    if (importance.classWeights != null) {
      try (MemoryWorkspace scratch = Scratch.open()) {
        INDArray sums = labels.matrix().sum(0).reshape(labels.columns(), 1);
        Masks.spread(sums, totals.resizeLike(logits), importance.spares);
      }
    }
  }

  @Override
  public void evaluate(Tensor logits, Tensor labels, Scalar loss, Tensor error) {
    kernels.softmax(logits, error);
    kernels.addCrossEntropy(error, labels, clip, loss);
    if (importance.classWeights != null) {
      kernels.multiply(error, totals, error);
    } else {
      importance.weigh(error, error);
    }
    kernels.combine(1, error, -1, labels, error);
  }
}
