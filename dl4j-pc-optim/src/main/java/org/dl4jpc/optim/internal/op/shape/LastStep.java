package org.dl4jpc.optim.internal.op.shape;

import java.util.Arrays;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import org.dl4jpc.optim.internal.kernel.Indices;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;
import org.dl4jpc.optim.internal.op.BufferPool;
import org.dl4jpc.optim.internal.op.Masks;
import org.dl4jpc.optim.internal.op.Op;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.op.Shapes;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Takes from each series its last time that is not masked. */
public final class LastStep implements Op {
  private final Supplier<@Nullable INDArray> masks;
  private final BufferPool buffers;
  private final Kernels kernels;
  private final Indices columns;
  private long[] from = {};
  private boolean masked;

  public LastStep(Supplier<@Nullable INDArray> masks, BufferPool buffers) {
    this.masks = masks;
    this.buffers = buffers;
    kernels = buffers.kernels();
    columns = kernels.indices();
  }

  @Override
  public long @Nullable [] fit(long[] shape, Pass pass) {
    INDArray mask = masks.get();
    from = shape;
    masked = mask != null;
    boolean fits =
        shape.length == 3
            && (mask == null || (Masks.isBinary(mask, shape[0], shape[2]) && findColumns(mask)));
    return fits ? Arrays.copyOf(shape, 2) : null;
  }

  /** False if some example has no time at all, which gives it a negative column. */
  private boolean findColumns(INDArray mask) {
    long examples = mask.size(0);
    Tensor found = buffers.take();
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray counted = mask.castTo(DataType.DOUBLE).mul(upTo(mask.size(1)).addi(1).transpose());
      kernels.load(counted.max(true, 1).subi(1).muli(examples).addi(upTo(examples)), found);
      return columns.load(found, Shapes.columns(from)).isEmpty();
    } finally {
      buffers.give(found);
    }
  }

  private static INDArray upTo(long count) {
    return Nd4j.createFromArray(LongStream.range(0, count).asDoubleStream().toArray())
        .reshape(count, 1);
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    out.resize(from[0], from[1]);
    if (masked) {
      columns.gather(x, out);
    } else {
      kernels.copy(lastTime(x), out.asLogical());
    }
  }

  @Override
  public void back(Tensor error, Tensor out) {
    out.resize(from);
    if (masked) {
      columns.scatter(error, out);
    } else {
      kernels.zero(out);
      kernels.copy(error.asLogical(), lastTime(out));
    }
  }

  private static View lastTime(Tensor series) {
    return series.asLogical().at(2, series.size(2) - 1);
  }
}
