package org.dl4jpc.optim.internal.kernel.cpu;

import java.nio.FloatBuffer;
import org.bytedeco.openblas.global.openblas_nolapack;
import org.dl4jpc.optim.internal.kernel.RowStatistics;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;

/** The CPU kernels that treat each row, a feature or channel, by itself. */
final class CpuRows {
  private CpuRows() {}

  static void scale(Tensor x, @Nullable Tensor scale, Tensor shift, Tensor out) {
    int columns = x.columns();
    for (int row = 0; row < x.rows(); row++) {
      float factor = scale == null ? 1 : scale.floats().get(row);
      scaleRun(x.floats(), factor, shift.floats().get(row), out.floats(), row * columns, columns);
    }
  }

  static void sum(Tensor x, @Nullable Tensor y, Tensor out) {
    for (int row = 0; row < x.rows(); row++) {
      out.floats().put(row, (float) (y == null ? sum(x, row) : dot(x, y, row)));
    }
  }

  static void standardize(Tensor x, double epsilon, RowStatistics statistics, Tensor out) {
    int columns = x.columns();
    for (int row = 0; row < x.rows(); row++) {
      float mean = (float) (sum(x, row) / columns);
      scaleRun(x.floats(), 1, -mean, out.floats(), row * columns, columns);
      double variance = dot(out, out, row) / columns;
      float inverse = (float) (1 / Math.sqrt(variance + epsilon));
      scaleRun(out.floats(), inverse, 0, out.floats(), row * columns, columns);
      statistics.mean().floats().put(row, mean);
      statistics.variance().floats().put(row, (float) variance);
      statistics.inverseDeviation().floats().put(row, inverse);
    }
  }

  static void standardizeBack(
      Tensor error, Tensor standardized, Tensor scale, RowStatistics statistics, Tensor out) {
    FloatBuffer errors = error.floats();
    FloatBuffer values = standardized.floats();
    FloatBuffer results = out.floats();
    int columns = error.columns();
    for (int row = 0; row < error.rows(); row++) {
      float mean = (float) (sum(error, row) / columns);
      float along = (float) (dot(error, standardized, row) / columns);
      float factor = scale.floats().get(row) * statistics.inverseDeviation().floats().get(row);
      for (int i = row * columns, end = i + columns; i < end; i++) {
        results.put(i, factor * (errors.get(i) - mean - along * values.get(i)));
      }
    }
  }

  private static void scaleRun(
      FloatBuffer xs, float factor, float shift, FloatBuffer results, int from, int length) {
    for (int i = from, end = from + length; i < end; i++) {
      results.put(i, factor * xs.get(i) + shift);
    }
  }

  private static double sum(Tensor x, int row) {
    FloatBuffer xs = x.floats();
    int i = row * x.columns();
    int end = i + x.columns();
    double total = 0;
    // Four at a time, so that each addition need not wait for the one before.
    for (; i + 3 < end; i += 4) {
      total += (xs.get(i) + xs.get(i + 1)) + (xs.get(i + 2) + xs.get(i + 3));
    }
    for (; i < end; i++) {
      total += xs.get(i);
    }
    return total;
  }

  private static double dot(Tensor x, Tensor y, int row) {
    int from = row * x.columns();
    return openblas_nolapack.cblas_dsdot(x.columns(), x.pointer(from), 1, y.pointer(from), 1);
  }
}
