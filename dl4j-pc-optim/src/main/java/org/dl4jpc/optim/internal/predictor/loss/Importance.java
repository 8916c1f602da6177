package org.dl4jpc.optim.internal.predictor.loss;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;
import org.dl4jpc.optim.internal.predictor.step.Masks;
import org.dl4jpc.optim.internal.predictor.step.Spares;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** What each output counts for: its class's weight, times its mask. */
final class Importance {
  final Kernels kernels;
  final @Nullable INDArray classWeights;
  final Spares spares;
  private final Tensor byClass;
  private final Tensor factors;
  private boolean uniform;

  Importance(@Nullable INDArray classWeights, Spares spares) {
    this.classWeights = classWeights;
    this.spares = spares;
    kernels = spares.kernels();
    byClass = kernels.tensor();
    factors = kernels.tensor();
  }

  void aim(@Nullable INDArray mask, Tensor logits) {
    uniform = mask == null && classWeights == null;
    if (mask != null) {
      Masks.spread(mask, factors.resizeLike(logits), spares);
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

  /** x times the factors: x itself, or else the spare. */
  @CanIgnoreReturnValue
  Tensor weigh(Tensor x, Tensor spare) {
    if (!uniform) {
      kernels.multiply(x, factors, spare);
    }
    return uniform ? x : spare;
  }
}
