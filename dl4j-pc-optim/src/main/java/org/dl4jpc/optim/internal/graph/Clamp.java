package org.dl4jpc.optim.internal.graph;

import java.util.Arrays;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Values at which some or all of a node's units are held. */
public final class Clamp {
  private final Kernels kernels;
  private final Tensor held;
  private final Tensor free;
  private boolean whole;

  Clamp(Kernels kernels) {
    this.kernels = kernels;
    held = kernels.tensor();
    free = kernels.tensor();
  }

  /** The error for values that do not fit what they are to hold. */
  public static IllegalArgumentException wrongShape(String name, long[] given, long[] wanted) {
    return new IllegalArgumentException(
        "\"%s\" is clamped to an array of shape %s. Give one of shape %s."
            .formatted(name, Arrays.toString(given), Arrays.toString(wanted)));
  }

  void hold(INDArray values, @Nullable INDArray mask) {
    kernels.load(values, held);
    whole = mask == null;
    if (mask != null) {
      kernels.load(mask.rsub(1), free);
    }
  }

  boolean isWhole() {
    return whole;
  }

  void impose(Tensor value, String name) {
    if (!Arrays.equals(value.shape(), held.shape())) {
      throw wrongShape(name, held.shape(), value.shape());
    }
    keepFree(value);
    kernels.combine(whole ? 0 : 1, value, 1, held, value);
  }

  /** Zeroes the held units of a partly held node. */
  void keepFree(Tensor tensor) {
    if (!whole) {
      kernels.multiply(tensor, free, tensor);
    }
  }
}
