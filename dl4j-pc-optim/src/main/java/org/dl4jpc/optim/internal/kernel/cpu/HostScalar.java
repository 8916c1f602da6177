package org.dl4jpc.optim.internal.kernel.cpu;

import org.bytedeco.openblas.global.openblas_nolapack;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A {@link Scalar} for the CPU kernels. */
final class HostScalar implements Scalar {
  /** OpenBLAS multiplies in floats, so below this a sum may have lost terms to underflow. */
  private static final double LEAST_EXACT_SUM = 1e-24;

  private static final int CHUNK = 2048;

  private double value;

  @Override
  public void clear() {
    value = 0;
  }

  @Override
  public void addDot(double factor, Tensor x, Tensor y) {
    // Summing in doubles keeps tiny errors from vanishing, and the energy good to step control's
    // 1e-5.
    double sum = openblas_nolapack.cblas_dsdot(x.length(), x.pointer(0), 1, y.pointer(0), 1);
    boolean outOfRange = !Double.isFinite(sum) || (factor != 0 && Math.abs(sum) < LEAST_EXACT_SUM);
    value += factor * (outOfRange ? dotInDoubles(x, y) : sum);
  }

  private static double dotInDoubles(Tensor x, Tensor y) {
    float[] xs = new float[Math.min(CHUNK, x.length())];
    float[] ys = new float[xs.length];
    double sum = 0;
    for (long from = 0; from < x.length(); from += CHUNK) {
      int length = (int) Math.min(CHUNK, x.length() - from);
      x.pointer((int) from).get(xs, 0, length);
      y.pointer((int) from).get(ys, 0, length);
      for (int i = 0; i < length; i++) {
        sum += (double) xs[i] * ys[i];
      }
    }
    return sum;
  }

  @Override
  public void addSum(double factor, INDArray values) {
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
