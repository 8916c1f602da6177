package org.dl4jpc.optim.internal.graph;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Values at which some or all of a node's units are held. */
public final class Clamp {
  private final Kernels kernels;
  private final Tensor held;
  private final @Nullable Tensor free;

  /** The mask is 1 where a unit is held, and the values are zero elsewhere. Null holds all. */
  public Clamp(INDArray values, @Nullable INDArray mask, Kernels kernels) {
    this.kernels = kernels;
    held = kernels.tensor();
    kernels.load(values, held);
    free = mask == null ? null : kernels.tensor();
    if (mask != null) {
      kernels.load(mask.rsub(1), requireNonNull(free));
    }
  }

  boolean isWhole() {
    return free == null;
  }

  void impose(Tensor value, String name) {
    if (!Arrays.equals(value.shape(), held.shape())) {
      throw new IllegalArgumentException(
          "\"%s\" is clamped to an array of shape %s. Give one of shape %s."
              .formatted(name, Arrays.toString(held.shape()), Arrays.toString(value.shape())));
    }
    keepFree(value);
    kernels.combine(free == null ? 0 : 1, value, 1, held, value);
  }

  /** Zeroes the held units of a partly held node. */
  void keepFree(Tensor tensor) {
    if (free != null) {
      kernels.multiply(tensor, free, tensor);
    }
  }
}
