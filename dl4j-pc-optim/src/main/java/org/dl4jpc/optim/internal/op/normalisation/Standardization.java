package org.dl4jpc.optim.internal.op.normalisation;

import org.dl4jpc.optim.internal.kernel.ColumnStandardizer;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Op;
import org.dl4jpc.optim.internal.op.Pass;

/** Gives the features of each example the mean 0 and the variance 1. */
public record Standardization(ColumnStandardizer standardizer) implements Op {
  @Override
  public long[] fit(long[] shape, Pass pass) {
    return shape;
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    standardizer.standardize(x, out);
  }

  @Override
  public void back(Tensor error, Tensor out) {
    standardizer.sendBack(error, out);
  }
}
