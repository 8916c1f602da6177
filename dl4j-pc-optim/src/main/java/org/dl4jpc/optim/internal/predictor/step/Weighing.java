package org.dl4jpc.optim.internal.predictor.step;

import java.util.function.Function;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Pass;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Multiplies each column, which is a position of an example, by a factor of its own. */
public final class Weighing implements Step {
  private final Function<long[], @Nullable INDArray> source;
  private final boolean sinksZeros;
  private final Spares spares;
  private final Tensor factors;
  private final Tensor offsets;
  private boolean idle;

  /**
   * Takes the factors for each minibatch.
   *
   * @param source gives them for a shape, as {@link Masks#spread} takes them, or null for none
   * @param sinksZeros whether the zeros of a mask put a value below all others, for a maximum
   */
  public Weighing(Function<long[], @Nullable INDArray> source, boolean sinksZeros, Spares spares) {
    this.source = source;
    this.sinksZeros = sinksZeros;
    this.spares = spares;
    factors = spares.kernels().tensor();
    offsets = spares.kernels().tensor();
  }

  @Override
  public long[] fit(long[] shape, Pass pass) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray given = source.apply(shape);
      idle = given == null;
      if (given != null) {
        Masks.spread(given, factors.resize(shape), spares);
      }
      if (given != null && sinksZeros) {
        DataType type = spares.kernels().type();
        INDArray below =
            given
                .castTo(type)
                .sub(1)
                .muli(type == DataType.DOUBLE ? Double.MAX_VALUE : Float.MAX_VALUE);
        Masks.spread(below, offsets.resize(shape), spares);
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
      spares.kernels().combine(1, out, 1, offsets, out);
    }
  }

  @Override
  public void back(Tensor error, Tensor out) {
    spares.kernels().multiply(error, factors, out);
  }
}
