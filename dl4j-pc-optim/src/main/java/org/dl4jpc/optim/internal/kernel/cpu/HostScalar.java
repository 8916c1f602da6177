package org.dl4jpc.optim.internal.kernel.cpu;

import org.bytedeco.openblas.global.openblas_nolapack;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A {@link Scalar} for the CPU kernels. */
final class HostScalar implements Scalar {
  private double value;

  @Override
  public void clear() {
    value = 0;
  }

  @Override
  public void addDot(double factor, Tensor x, Tensor y) {
    // Summing in doubles keeps tiny errors from vanishing, and the energy good to step control's
    // 1e-5.
    value += factor * openblas_nolapack.cblas_dsdot(x.length(), x.pointer(0), 1, y.pointer(0), 1);
  }

  @Override
  public void addSum(double factor, INDArray values) {
    value += factor * values.sumNumber().doubleValue();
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
