package org.dl4jpc.optim.internal.graph;

import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Mask;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * The units of a value node that a feature mask marks as padding.
 *
 * <p>An LSTM goes on predicting through padding, so if those units had errors, junk would enter the
 * energy. They have none: they take their predictions, and pass feedback straight on.
 */
final class Padding {
  private final Kernels kernels;
  private final Tensor real;
  private final Tensor passed;
  private boolean present;

  Padding(Kernels kernels) {
    this.kernels = kernels;
    real = kernels.tensor();
    passed = kernels.tensor();
  }

  /** 1 at the units that are no padding; null if all are. */
  @Nullable Tensor real() {
    return present ? real : null;
  }

  boolean isPresent() {
    return present;
  }

  /** Spreads a mask of examples, or of examples by time, over a node's units. */
  void mark(@Nullable Mask mask, Part part, Tensor node) {
    long[] spread = mask == null ? null : spreadShape(mask.values(), part, node);
    present = spread != null;
    if (mask != null && spread != null) {
      try (MemoryWorkspace scratch = Scratch.open()) {
        kernels.load(
            Nd4j.ones(kernels.type(), node.shape())
                .muli(mask.values().castTo(kernels.type()).dup('c').reshape('c', spread)),
            real);
      }
    }
  }

  private static long @Nullable [] spreadShape(INDArray mask, Part part, Tensor node) {
    if (mask.size(0) != node.examples()) {
      return null;
    }
    long times = mask.length() / node.examples();
    if (node.rank() != 3) {
      return node.rank() == 2 && times == 1 ? new long[] {node.examples(), 1} : null;
    }
    if (node.size(1) == times && (node.size(2) != times || hasFeaturesLast(part))) {
      return new long[] {node.examples(), times, 1};
    }
    return node.size(2) == times ? new long[] {node.examples(), 1, times} : null;
  }

  private static boolean hasFeaturesLast(Part part) {
    return part.link() == null && part.has(Trait.FEATURES_LAST);
  }

  /** Zeroes the padding of an error or a gradient. */
  void clear(Tensor tensor) {
    if (present) {
      kernels.multiply(tensor, real, tensor);
    }
  }

  /** Adds to a signal the feedback that has come to the padding. */
  void passOn(@Nullable Tensor feedback, Tensor signal) {
    if (present && feedback != null) {
      kernels.multiply(feedback, real, passed);
      kernels.combine(1, feedback, -1, passed, passed);
      kernels.combine(1, signal, 1, passed, signal);
    }
  }
}
