package org.dl4jpc.optim.internal.kernel.cpu;

import java.lang.ref.Reference;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.cpu.blas.OpenBlas;
import org.dl4jpc.optim.internal.kernel.cpu.thread.ThreadScratch;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A {@link Scalar} for the CPU kernels. */
final class HostScalar implements Scalar {
  /** OpenBLAS multiplies in floats, so below this a sum may have lost terms to underflow. */
  private static final double LEAST_EXACT_SUM = 1e-24;

  /** One chunk's part of a sum. */
  interface Term {
    double of(ThreadScratch local, int from, int count);
  }

  private double value;

  @Override
  public void clear() {
    value = 0;
  }

  /** Adds the chunks in their order, whichever threads took them. */
  static double sumOverChunks(int length, int passes, Term term) {
    double[] terms =
        new double[(int) ((length + (ThreadScratch.CHUNK - 1L)) / ThreadScratch.CHUNK)];
    ThreadScratch.inChunks(
        length,
        passes,
        (local, from, count) -> terms[from / ThreadScratch.CHUNK] = term.of(local, from, count));
    double sum = 0;
    for (double part : terms) {
      sum += part;
    }
    return sum;
  }

  @Override
  public void addDot(double factor, Tensor x, Tensor y) {
    double sum =
        sumOverChunks(
            x.length(),
            1,
            (local, from, count) -> OpenBlas.dot(local, x.address(from), y.address(from), count));
    boolean outOfRange = !Double.isFinite(sum) || (factor != 0 && Math.abs(sum) < LEAST_EXACT_SUM);
    value += factor * (outOfRange ? dotInDoubles(x, y) : sum);
  }

  private static double dotInDoubles(Tensor x, Tensor y) {
    return sumOverChunks(
        x.length(),
        6,
        (local, from, count) -> {
          local.first.at(x.address(from)).get(local.a, 0, count);
          local.first.at(y.address(from)).get(local.b, 0, count);
          double sum = 0;
          for (int i = 0; i < count; i++) {
            sum += (double) local.a[i] * local.b[i];
          }
          return sum;
        });
  }

  @Override
  public void checkFinite(Tensor values) {
    addDot(0, values, values);
  }

  @Override
  public void addSum(double factor, Tensor values) {
    value += factor * CpuRows.sum(ThreadScratch.own(), values.address(0), values.length());
  }

  @Override
  public void addSum(double factor, INDArray values) {
    if (CpuKernels.isPlain(values)) {
      try {
        addSum(factor, Tensor.over(values, 1));
      } finally {
        Reference.reachabilityFence(values);
      }
      return;
    }
    value +=
        factor
            * (values.dataType() == DataType.DOUBLE ? values : values.castTo(DataType.FLOAT))
                .sumNumber()
                .doubleValue();
  }

  @Override
  public void add(double factor, Scalar other) {
    value += factor * other.read();
  }

  @Override
  public void addConstant(double constant) {
    value += constant;
  }

  @Override
  public void raiseTo(double factor, Scalar other) {
    value = Math.max(value, factor * other.read());
  }

  @Override
  public void flagPositive() {
    value = value <= 0 ? 0 : 1;
  }

  @Override
  public double read() {
    return value;
  }
}
