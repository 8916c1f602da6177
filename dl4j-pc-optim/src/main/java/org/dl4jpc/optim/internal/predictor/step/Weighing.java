package org.dl4jpc.optim.internal.predictor.step;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.function.Function;
import org.deeplearning4j.nn.api.Layer;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Pass;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Multiplies each column, which is a position of an example, by a factor of its own. */
public final class Weighing implements Step {
  /** No factors, since there is no mask. */
  public static final double[] NONE = {};

  private static final double BELOW_ALL = -Float.MAX_VALUE;

  private final Function<long[], double @Nullable []> source;
  private final boolean sinksZeros;
  private final Spares spares;
  private final Tensor factors;
  private final Tensor offsets;
  private double @Nullable [] values;
  private boolean spread;

  /**
   * Takes the factors for each minibatch.
   *
   * @param source gives them for a shape, or {@link #NONE}, or null to turn the minibatch away
   * @param sinksZeros whether a factor of zero puts a value below all others, for a maximum
   */
  public Weighing(Function<long[], double @Nullable []> source, boolean sinksZeros, Spares spares) {
    this.source = source;
    this.sinksZeros = sinksZeros;
    this.spares = spares;
    factors = spares.kernels().tensor();
    offsets = spares.kernels().tensor();
  }

  /** By a layer's mask, of its examples or of a series' times. */
  public static Weighing byMaskOf(Layer layer, Spares spares) {
    return new Weighing(
        shape -> {
          INDArray mask = layer.getMaskArray();
          return mask == null
              ? NONE
              : shape.length > 3
                  ? null
                  : Masks.binary(mask, shape[0], shape.length == 3 ? shape[2] : 1);
        },
        false,
        spares);
  }

  @Override
  public long @Nullable [] fit(long[] shape, Pass pass) {
    values = source.apply(shape);
    spread = false;
    return values == null ? null : shape;
  }

  @Override
  public boolean isIdle() {
    return requireNonNull(values).length == 0;
  }

  @Override
  public boolean worksInPlace() {
    return true;
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    if (!spread) {
      spread = true;
      double[] given = requireNonNull(values);
      Masks.spread(given, 1, factors.resizeLike(x), spares);
      if (sinksZeros) {
        Masks.spread(
            Arrays.stream(given).map(value -> value == 0 ? BELOW_ALL : 0).toArray(),
            1,
            offsets.resizeLike(x),
            spares);
      }
    }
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
