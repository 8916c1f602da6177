package org.dl4jpc.optim.internal.predictor.step;

import java.util.stream.Stream;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.RowStatistics;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Pass;

/** Standardizes the features of each example, and multiplies them by a gain. */
public final class LayerNorm implements Step {
  /** ND4J adds the root of this to the deviation. */
  private static final double EPSILON = 1e-24;

  private final Weights gain;
  private final Spares spares;
  private final Kernels kernels;
  private final Tensor byExample;
  private final RowStatistics statistics;

  public LayerNorm(Weights gain, Spares spares) {
    this.gain = gain;
    this.spares = spares;
    kernels = spares.kernels();
    byExample = kernels.tensor();
    statistics = new RowStatistics(kernels, 1);
  }

  @Override
  public long[] fit(long[] shape, Pass pass) {
    Stream.of(statistics.mean(), statistics.variance(), statistics.inverseDeviation())
        .forEach(each -> each.resize(1, shape[0]));
    return shape;
  }

  @Override
  public boolean worksInPlace() {
    return true;
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    transpose(x, byExample);
    kernels.standardize(byExample, EPSILON, statistics, byExample);
    transpose(byExample, out);
    kernels.scaleRows(out, gain.values(), null, out);
  }

  @Override
  public void back(Tensor error, Tensor out) {
    Tensor turned = spares.take();
    kernels.scaleRows(error, gain.values(), null, out);
    transpose(out, turned);
    kernels.standardizeBack(turned, byExample, null, statistics, turned);
    transpose(turned, out);
    spares.give(turned);
  }

  @Override
  public boolean learns() {
    return true;
  }

  @Override
  public void learn(Tensor error, boolean sent) {
    Tensor standardized = spares.take();
    transpose(byExample, standardized);
    kernels.sumRows(error, standardized, gain.gradient());
    spares.give(standardized);
  }

  private void transpose(Tensor x, Tensor out) {
    kernels.copy(x.asMatrix().transpose(), out.resize(x.rows(), x.columns()).asMatrix());
  }
}
