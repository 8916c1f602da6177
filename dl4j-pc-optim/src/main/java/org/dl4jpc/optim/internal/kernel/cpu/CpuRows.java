package org.dl4jpc.optim.internal.kernel.cpu;

import java.nio.FloatBuffer;
import java.util.Arrays;
import org.bytedeco.javacpp.FloatPointer;
import org.dl4jpc.optim.internal.kernel.RowStatistics;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.cpu.blas.OpenBlas;
import org.dl4jpc.optim.internal.kernel.cpu.thread.ThreadScratch;
import org.dl4jpc.optim.internal.kernel.cpu.thread.WorkerPool;
import org.jspecify.annotations.Nullable;

/** The CPU kernels that treat each row, a feature or channel, by itself. */
final class CpuRows {
  private static final FloatPointer ONES = ones();

  private CpuRows() {}

  private static FloatPointer ones() {
    float[] ones = new float[ThreadScratch.CHUNK];
    Arrays.fill(ones, 1);
    return new FloatPointer(ones);
  }

  /** Scales and shifts a chunk that was read from an element on, each part as its row says. */
  static void scaleChunk(
      float[] chunk,
      int from,
      int count,
      int columns,
      @Nullable Tensor scale,
      @Nullable Tensor shift) {
    FloatBuffer scales = scale == null ? null : scale.floats();
    FloatBuffer shifts = shift == null ? null : shift.floats();
    for (int row = from / columns, start = 0; start < count; row++) {
      int end = Math.min(count, (row + 1) * columns - from);
      float factor = scales == null ? 1 : scales.get(row);
      float offset = shifts == null ? 0 : shifts.get(row);
      for (int i = start; i < end; i++) {
        chunk[i] = factor * chunk[i] + offset;
      }
      start = end;
    }
  }

  static void sum(Tensor x, @Nullable Tensor y, Tensor out) {
    FloatBuffer sums = out.floats();
    eachRow(
        x,
        1,
        (row, local) ->
            sums.put(row, (float) (y == null ? sum(local, x, row) : dot(local, x, y, row))));
  }

  static void standardize(Tensor x, double epsilon, RowStatistics statistics, Tensor out) {
    int columns = x.columns();
    eachRow(
        x,
        4,
        (row, local) -> {
          float mean = (float) (sum(local, x, row) / columns);
          scaleRow(local, x, row, 1, -mean, out);
          double variance = dot(local, out, out, row) / columns;
          float inverse = (float) (1 / Math.sqrt(variance + epsilon));
          scaleRow(local, out, row, inverse, 0, out);
          statistics.mean().floats().put(row, mean);
          statistics.variance().floats().put(row, (float) variance);
          statistics.inverseDeviation().floats().put(row, inverse);
        });
  }

  static void standardizeBack(
      Tensor error,
      Tensor standardized,
      @Nullable Tensor scale,
      RowStatistics statistics,
      Tensor out) {
    int columns = error.columns();
    eachRow(
        error,
        4,
        (row, local) -> {
          float mean = (float) (sum(local, error, row) / columns);
          float along = (float) (dot(local, error, standardized, row) / columns);
          float factor =
              (scale == null ? 1 : scale.floats().get(row))
                  * statistics.inverseDeviation().floats().get(row);
          float[] errors = local.a;
          float[] values = local.b;
          for (int from = row * columns, end = from + columns;
              from < end;
              from += ThreadScratch.CHUNK) {
            int count = Math.min(ThreadScratch.CHUNK, end - from);
            error.read(from, errors, count);
            standardized.read(from, values, count);
            for (int i = 0; i < count; i++) {
              errors[i] = factor * (errors[i] - mean - along * values[i]);
            }
            out.write(from, errors, count);
          }
        });
  }

  static void gather(Tensor table, int[] columns, Tensor out) {
    FloatBuffer source = table.floats();
    FloatBuffer target = out.floats();
    int width = table.columns();
    eachRow(
        out,
        8,
        (row, local) -> {
          for (int i = 0; i < columns.length; i++) {
            target.put(row * columns.length + i, source.get(row * width + columns[i]));
          }
        });
  }

  static void scatter(Tensor error, int[] columns, Tensor table) {
    FloatBuffer source = error.floats();
    FloatBuffer target = table.floats();
    int width = table.columns();
    WorkerPool.share(
        table.rows(),
        table.length() / 8 + 2L * error.length(),
        (row, local) -> {
          CpuCopies.zero(target, row * width, width);
          for (int i = 0; i < columns.length; i++) {
            int to = row * width + columns[i];
            target.put(to, target.get(to) + source.get(row * columns.length + i));
          }
        });
  }

  private static void eachRow(Tensor x, int passes, WorkerPool.Task work) {
    WorkerPool.share(x.rows(), passes * (x.length() / 8 + 40L * x.rows()), work);
  }

  private static void scaleRow(
      ThreadScratch local, Tensor x, int row, float factor, float shift, Tensor out) {
    for (int from = row * x.columns(), end = from + x.columns();
        from < end;
        from += ThreadScratch.CHUNK) {
      int count = Math.min(ThreadScratch.CHUNK, end - from);
      x.read(from, local.a, count);
      Loops.affine(factor, local.a, shift, local.a, count);
      out.write(from, local.a, count);
    }
  }

  /** The sum of a run of floats. */
  static double sum(ThreadScratch local, long address, int length) {
    double sum = 0;
    for (long done = 0; done < length; done += ThreadScratch.CHUNK) {
      sum +=
          OpenBlas.dot(
              local,
              address + done * Float.BYTES,
              ONES.address(),
              (int) Math.min(ThreadScratch.CHUNK, length - done));
    }
    return sum;
  }

  private static double sum(ThreadScratch local, Tensor x, int row) {
    return sum(local, x.address((long) row * x.columns()), x.columns());
  }

  private static double dot(ThreadScratch local, Tensor x, Tensor y, int row) {
    long from = (long) row * x.columns();
    return OpenBlas.dot(local, x.address(from), y.address(from), x.columns());
  }
}
