package org.dl4jpc.optim.internal.op.loss;

import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Masks;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Without class weights, DL4J takes the labels of each example to sum to 1. */
public final class CrossEntropy implements Loss {
  private final double clip;
  private final LossWeights lossWeights;
  private final Kernels kernels;
  private final Tensor totals;

  public CrossEntropy(double clip, LossWeights lossWeights) {
    this.clip = clip;
    this.lossWeights = lossWeights;
    kernels = lossWeights.kernels;
    totals = kernels.tensor();
  }

  @Override
  public void setTarget(Tensor labels, @Nullable INDArray mask, Tensor logits) {
    lossWeights.setTarget(mask, logits);
    lossWeights.weigh(labels, labels);
    if (lossWeights.classWeights != null) {
      try (MemoryWorkspace scratch = Scratch.open()) {
        INDArray sums = labels.matrix().sum(0).reshape(labels.columns(), 1);
        Masks.spread(sums, totals.resizeLike(logits), lossWeights.buffers);
      }
    }
  }

  @Override
  public void evaluate(Tensor logits, Tensor labels, Scalar loss, Tensor error) {
    kernels.softmax(logits, error);
    kernels.addCrossEntropy(error, labels, clip, loss);
    if (lossWeights.classWeights != null) {
      kernels.multiply(error, totals, error);
    } else {
      lossWeights.weigh(error, error);
    }
    kernels.combine(1, error, -1, labels, error);
  }
}
