package org.dl4jpc.optim.internal.op.loss;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;
import org.dl4jpc.optim.internal.op.BufferPool;
import org.dl4jpc.optim.internal.op.Masks;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** What each output counts for: its class's weight, times its mask. */
public final class LossWeights {
  final Kernels kernels;
  final @Nullable INDArray classWeights;
  final BufferPool buffers;
  private final Tensor byClass;
  private final Tensor factors;
  private boolean uniform;

  public LossWeights(@Nullable INDArray classWeights, BufferPool buffers) {
    this.classWeights = classWeights;
    this.buffers = buffers;
    kernels = buffers.kernels();
    byClass = kernels.tensor();
    factors = kernels.tensor();
  }

  void setTarget(@Nullable INDArray mask, Tensor logits) {
    uniform = mask == null && classWeights == null;
    if (mask != null) {
      Masks.spread(mask, factors.resizeLike(logits), buffers);
    }
    if (classWeights != null) {
      if (classWeights.length() != logits.rows()) {
        throw new IllegalStateException(
            "The loss has %d weights for %d outputs"
                .formatted(classWeights.length(), logits.rows()));
      }
      kernels.load(classWeights, byClass);
      if (mask == null) {
        View target = factors.resizeLike(logits).asMatrix();
        kernels.copy(byClass.as(logits.rows(), 1).broadcastTo(target), target);
      } else {
        kernels.scaleRows(factors, byClass, null, factors);
      }
    }
  }

  /** x times the factors: x itself, or else the scratch. */
  @CanIgnoreReturnValue
  Tensor weigh(Tensor x, Tensor scratch) {
    if (!uniform) {
      kernels.multiply(x, factors, scratch);
    }
    return uniform ? x : scratch;
  }
}
