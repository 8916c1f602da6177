package org.dl4jpc.optim.internal.op.normalisation;

import org.dl4jpc.optim.internal.kernel.ColumnStandardizer;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.BufferPool;
import org.dl4jpc.optim.internal.op.Op;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.op.Weights;

/** Standardizes the features of each example, and multiplies them by a gain. */
public final class LayerNorm implements Op {
  private final Weights gain;
  private final BufferPool buffers;
  private final Kernels kernels;
  private final ColumnStandardizer standardizer;
  private final Tensor standardized;

  public LayerNorm(Weights gain, BufferPool buffers) {
    this.gain = gain;
    this.buffers = buffers;
    kernels = buffers.kernels();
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
    Tensor scaled = buffers.take();
    kernels.scaleRows(error, gain.values(), null, scaled);
    standardizer.sendBack(scaled, out);
    buffers.give(scaled);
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
