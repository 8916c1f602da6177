package org.dl4jpc.optim.internal.op;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Checks DL4J's masks and spreads them over tensors. Each check reads one number from the device.
 */
public final class Masks {
  private Masks() {}

  /** Whether it has a shape, and only zeros and ones. Some layers apply other masks twice. */
  public static boolean isBinary(INDArray mask, long... shape) {
    if (!Arrays.equals(mask.shape(), shape)) {
      return false;
    }
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray values = numbers(mask);
      return values.mul(values).distance1(values) == 0;
    }
  }

  /** Whether a binary mask leaves something of each example. */
  public static boolean keepsEveryExample(INDArray mask) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      return countByExample(mask).minNumber().doubleValue() > 0;
    }
  }

  /** The sum for each example, in the mask's rank. */
  public static INDArray countByExample(INDArray mask) {
    return numbers(mask).sum(true, IntStream.range(1, mask.rank()).toArray());
  }

  private static INDArray numbers(INDArray mask) {
    return mask.dataType() == DataType.DOUBLE ? mask : mask.castTo(DataType.FLOAT);
  }

  /** A mask of examples by times, in the rank of a series with the features first. */
  public static INDArray overSeries(INDArray mask) {
    return mask.reshape('c', mask.size(0), 1, mask.size(1));
  }

  /**
   * Fills a tensor that has its shape by broadcasting. The factors have its rank or, like DL4J's
   * label masks, a row for each of its columns.
   */
  public static void spread(INDArray factors, Tensor out, BufferPool buffers) {
    Kernels kernels = buffers.kernels();
    Tensor given = buffers.take();
    try (MemoryWorkspace scratch = Scratch.open()) {
      kernels.load(factors.castTo(kernels.type()), given);
    }
    View target = factors.rank() == 2 ? out.asMatrix().transpose() : out.asLogical();
    kernels.copy(given.asLogical().broadcastTo(target), target);
    buffers.give(given);
  }
}
