package org.dl4jpc.optim.internal.predictor.step;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Reads DL4J's masks on the host, where they come from, and spreads them over tensors. */
public final class Masks {
  private Masks() {}

  /** With the examples last. */
  public static double[] valuesOf(INDArray mask) {
    if (mask.isVector()
        && mask.dataType().isFPType()
        && mask.data().length() == mask.length()
        && !mask.isView()) {
      return mask.data().asDouble();
    }
    int[] examplesLast =
        IntStream.range(0, mask.rank()).map(axis -> (axis + 1) % mask.rank()).toArray();
    try (MemoryWorkspace scratch = Scratch.open()) {
      return mask.castTo(DataType.DOUBLE).permute(examplesLast).dup('c').data().asDouble();
    }
  }

  /** Null unless it has a shape, and only zeros and ones. Some layers apply others twice. */
  public static double @Nullable [] binary(INDArray mask, long... shape) {
    double[] values = Arrays.equals(mask.shape(), shape) ? valuesOf(mask) : null;
    return values != null && Arrays.stream(values).allMatch(value -> value == 0 || value == 1)
        ? values
        : null;
  }

  /** Fills a tensor that has its shape: its axes are groups, copies, and the values of a group. */
  public static void spread(double[] values, int groups, Tensor out, Spares spares) {
    Kernels kernels = spares.kernels();
    Tensor given = spares.take();
    kernels.fill(Arrays.stream(values).iterator()::nextDouble, given.resize(values.length));
    int copies = out.length() / values.length;
    int width = values.length / groups;
    kernels.copy(given.as(groups, width).repeat(1, copies), out.as(groups, copies, width));
    spares.give(given);
  }
}
