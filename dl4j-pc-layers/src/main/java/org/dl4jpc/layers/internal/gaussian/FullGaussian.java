package org.dl4jpc.layers.internal.gaussian;

import java.util.function.Supplier;
import org.dl4jpc.layers.internal.Quadratic;
import org.dl4jpc.layers.internal.algebra.Derived;
import org.dl4jpc.layers.internal.algebra.HostMatrices;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.ejml.dense.row.factory.DecompositionFactory_DDRM;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Correlated units, with the covariance floor · I + LLᵀ. The parameter holds the lower triangle of
 * L, with the logarithm of its diagonal.
 */
final class FullGaussian extends Gaussian {
  private record Factored(
      INDArray factor, INDArray factorSlope, INDArray precision, double logDeterminant) {}

  private final double floor;
  private final Supplier<INDArray> parameter;
  private final Derived<Factored> factored = new Derived<>(this::factor);

  FullGaussian(double floor, Supplier<INDArray> parameter) {
    this.floor = floor;
    this.parameter = parameter;
  }

  @Override
  public INDArray precisionMatrix() {
    return current().precision().dup();
  }

  @Override
  public Quadratic quadratic() {
    Factored now = current();
    return new Quadratic(now.precision(), now.logDeterminant() / 2);
  }

  @Override
  INDArray weigh(INDArray errors) {
    return errors.mmul(current().precision());
  }

  @Override
  public INDArray colour(INDArray white) {
    var cholesky = DecompositionFactory_DDRM.chol(white.columns(), false);
    cholesky.decompose(HostMatrices.inverse(HostMatrices.toHost(current().precision())));
    return white.mmul(HostMatrices.toArray(cholesky.getT(null), white.dataType()));
  }

  @Override
  INDArray unweigh(INDArray weighed) {
    INDArray factor = current().factor();
    return weighed.mmul(factor).mmul(factor.transpose()).addi(weighed.mul(floor));
  }

  @Override
  public INDArray logDeterminants(INDArray mask) {
    return mask.mul(current().logDeterminant());
  }

  @Override
  public INDArray gradient(INDArray errors, INDArray mask) {
    Factored now = current();
    INDArray weighed = errors.mmul(now.precision());
    INDArray shortfall =
        now.precision().mul(mask.sumNumber()).subi(weighed.transpose().mmul(weighed));
    return shortfall.mmul(now.factor()).muli(now.factorSlope());
  }

  private Factored current() {
    return factored.from(parameter.get());
  }

  private Factored factor(INDArray packed) {
    DMatrixRMaj raw = HostMatrices.toHost(packed);
    int size = raw.numRows;
    double scale = Math.sqrt(startingExcess(floor));
    DMatrixRMaj factor = new DMatrixRMaj(size, size);
    DMatrixRMaj slope = new DMatrixRMaj(size, size);
    for (int row = 0; row < size; row++) {
      for (int column = 0; column < row; column++) {
        factor.set(row, column, scale * raw.get(row, column));
        slope.set(row, column, scale);
      }
      factor.set(row, row, scale * Math.exp(raw.get(row, row)));
      slope.set(row, row, factor.get(row, row));
    }
    DMatrixRMaj covariance = CommonOps_DDRM.multTransB(factor, factor, null);
    CommonOps_DDRM.addEquals(covariance, floor, CommonOps_DDRM.identity(size));
    DataType type = packed.dataType();
    return new Factored(
        HostMatrices.toArray(factor, type),
        HostMatrices.toArray(slope, type),
        HostMatrices.toArray(HostMatrices.inverse(covariance), type),
        HostMatrices.logDeterminant(covariance));
  }
}
