package org.dl4jpc.optim.internal.op.elementwise;

import java.util.function.Function;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.BufferPool;
import org.dl4jpc.optim.internal.op.Masks;
import org.dl4jpc.optim.internal.op.Op;
import org.dl4jpc.optim.internal.op.Pass;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Multiplies each column, which is a position of an example, by a factor of its own. */
public final class MaskScaling implements Op {
  private final Function<long[], @Nullable INDArray> source;
  private final boolean sinksZeros;
  private final BufferPool buffers;
  private final Tensor factors;
  private final Tensor offsets;
  private boolean idle;

  /**
   * Takes the factors for each minibatch.
   *
   * @param source gives them for a shape, as {@link Masks#spread} takes them, or null for none
   * @param sinksZeros whether the zeros of a mask put a value below all others, for a maximum
   */
  public MaskScaling(
      Function<long[], @Nullable INDArray> source, boolean sinksZeros, BufferPool buffers) {
    this.source = source;
    this.sinksZeros = sinksZeros;
    this.buffers = buffers;
    factors = buffers.kernels().tensor();
    offsets = buffers.kernels().tensor();
  }

  @Override
  public long[] fit(long[] shape, Pass pass) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray given = source.apply(shape);
      idle = given == null;
      if (given != null) {
        Masks.spread(given, factors.resize(shape), buffers);
      }
      if (given != null && sinksZeros) {
        DataType type = buffers.kernels().type();
        INDArray below =
            given
                .castTo(type)
                .sub(1)
                .muli(type == DataType.DOUBLE ? Double.MAX_VALUE : Float.MAX_VALUE);
        Masks.spread(below, offsets.resize(shape), buffers);
      }
    }
    return shape;
  }

  @Override
  public boolean isIdle() {
    return idle;
  }

  @Override
  public boolean worksInPlace() {
    return true;
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    back(x, out);
    if (sinksZeros) {
      buffers.kernels().combine(1, out, 1, offsets, out);
    }
  }

  @Override
  public void back(Tensor error, Tensor out) {
    buffers.kernels().multiply(error, factors, out);
  }
}
