package org.dl4jpc.optim.internal.predictor.step;

import org.dl4jpc.optim.internal.kernel.ColumnStandardizer;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Pass;

/** Standardizes the features of each example, and multiplies them by a gain. */
public final class LayerNorm implements Step {
  private final Weights gain;
  private final Spares spares;
  private final Kernels kernels;
  private final ColumnStandardizer standardizer;
  private final Tensor standardized;

  public LayerNorm(Weights gain, Spares spares) {
    this.gain = gain;
    this.spares = spares;
    kernels = spares.kernels();
    standardizer = kernels.columnStandardizer();
    standardized = kernels.tensor();
  }

  @Override
  public long[] fit(long[] shape, Pass pass) {
    return shape;
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    standardizer.standardize(x, standardized);
    kernels.scaleRows(standardized, gain.values(), null, out);
  }

  @Override
  public void back(Tensor error, Tensor out) {
    Tensor scaled = spares.take();
    kernels.scaleRows(error, gain.values(), null, scaled);
    standardizer.sendBack(scaled, out);
    spares.give(scaled);
  }

  @Override
  public boolean learns() {
    return true;
  }

  @Override
  public void learn(Tensor error, boolean sent) {
    kernels.sumRows(error, standardized, gain.gradient());
  }
}
