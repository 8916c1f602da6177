package org.dl4jpc.optim.internal.kernel.cpu;

import java.nio.FloatBuffer;
import java.util.stream.Stream;
import org.dl4jpc.optim.internal.kernel.ColumnStandardizer;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.RowStatistics;
import org.dl4jpc.optim.internal.kernel.Tensor;

/** Standardizes columns as the rows of their transpose. */
final class CpuStandardizer implements ColumnStandardizer {
  /** ND4J adds the root of this to the deviation. */
  private static final double EPSILON = 1e-24;

  private final Tensor standardized;
  private final Tensor scratch;
  private final RowStatistics statistics;

  CpuStandardizer(Kernels kernels, Tensor scratch) {
    this.scratch = scratch;
    standardized = kernels.tensor();
    statistics = new RowStatistics(kernels, 1);
  }

  @Override
  public void standardize(Tensor x, Tensor out) {
    Stream.of(statistics.mean(), statistics.variance(), statistics.inverseDeviation())
        .forEach(each -> each.resize(1, x.columns()));
    transpose(x, standardized);
    CpuRows.standardize(standardized, EPSILON, statistics, standardized);
    transpose(standardized, out);
    FloatBuffer variances = statistics.variance().floats();
    for (int column = 0; column < x.columns(); column++) {
      if (variances.get(column) == 0) {
        statistics.inverseDeviation().floats().put(column, 0);
      }
    }
  }

  @Override
  public void sendBack(Tensor error, Tensor out) {
    transpose(error, scratch);
    CpuRows.standardizeBack(scratch, standardized, null, statistics, scratch);
    transpose(scratch, out);
  }

  private static void transpose(Tensor x, Tensor out) {
    CpuCopies.copy(x.asMatrix().transpose(), out.resize(x.rows(), x.columns()).asMatrix());
  }
}
