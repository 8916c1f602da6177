package org.dl4jpc.optim.internal.kernel.cpu;

import java.nio.FloatBuffer;
import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.dl4jpc.optim.internal.kernel.ColumnStandardizer;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.RowStatistics;
import org.dl4jpc.optim.internal.kernel.Tensor;

/** Standardizes columns as the rows of their transpose. Like ND4J, it adds no epsilon. */
final class CpuStandardizer implements ColumnStandardizer {
  /** Below this, or this share of the squared mean, a variance in floats is mostly rounding. */
  private static final double LEAST_VARIANCE = 1e-10;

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
    CpuRows.standardize(standardized, 0, statistics, standardized);
    FloatBuffer means = statistics.mean().floats();
    FloatBuffer variances = statistics.variance().floats();
    for (int column = 0; column < x.columns(); column++) {
      if (variances.get(column) < LEAST_VARIANCE * (1 + means.get(column) * means.get(column))) {
        standardizeInDoubles(x, column);
      }
    }
    transpose(standardized, out);
  }

  /** A column without variance gives zeros, and gets no error. */
  private void standardizeInDoubles(Tensor x, int column) {
    double[] values =
        IntStream.range(0, x.rows())
            .mapToDouble(row -> x.floats().get(row * x.columns() + column))
            .toArray();
    double mean = Arrays.stream(values).average().orElseThrow();
    double variance =
        Arrays.stream(values).map(value -> (value - mean) * (value - mean)).average().orElseThrow();
    float inverse = (float) (1 / Math.sqrt(variance));
    float factor = Float.isFinite(inverse) ? inverse : 0;
    statistics.inverseDeviation().floats().put(column, factor);
    for (int row = 0; row < values.length; row++) {
      standardized
          .floats()
          .put(column * values.length + row, (float) (factor * (values[row] - mean)));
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
