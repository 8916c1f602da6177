package org.dl4jpc.optim.internal.kernel;

/** One number for each row of a standardized tensor. */
public record RowStatistics(Tensor mean, Tensor variance, Tensor inverseDeviation) {
  public RowStatistics(Kernels kernels, int rows) {
    this(
        kernels.tensor().resize(1, rows),
        kernels.tensor().resize(1, rows),
        kernels.tensor().resize(1, rows));
  }
}
