package org.dl4jpc.layers.internal.lateral;

import java.util.stream.IntStream;
import org.dl4jpc.layers.internal.algebra.HostMatrices;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.MatrixFeatures_DDRM;
import org.ejml.dense.row.factory.DecompositionFactory_DDRM;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * The linear algebra of dx/dt = s − (I + W)x.
 *
 * @param steadyStateMap (I + W)⁻¹
 * @param stable whether every eigenvalue of I + W has a positive real part
 */
public record LateralDynamics(INDArray steadyStateMap, boolean stable) {
  private static final int MOST_DOUBLINGS = 20;
  private static final double DIVERGED = 1e4;

  /**
   * Runs the dynamics themselves, doubling the elapsed time with two products (the Newton–Schulz
   * iteration). If they settle, that proves stability and gives the inverse, many times faster than
   * a factorisation does. Only if they do not are the eigenvalues needed.
   */
  public static LateralDynamics of(INDArray weights) {
    INDArray identity = HostMatrices.identity(weights.rows(), weights.dataType()).dup('f');
    INDArray system = identity.add(weights);
    double settled = weights.dataType() == DataType.DOUBLE ? 1e-8 : 1e-3;
    INDArray map = identity.div(system.norm1(0).maxNumber());
    INDArray residual = identity.ulike();
    INDArray correction = identity.ulike();
    double size = 0;
    for (int doubling = 0; doubling < MOST_DOUBLINGS && size < DIVERGED; doubling++) {
      Nd4j.gemm(system, map, residual.assign(identity), false, false, -1, 1);
      map.addi(Nd4j.gemm(map, residual, correction, false, false, 1, 0));
      size = residual.norm2Number().doubleValue();
      if (size < settled) {
        return new LateralDynamics(map, true);
      }
    }
    DMatrixRMaj host = HostMatrices.toHost(system);
    return new LateralDynamics(
        HostMatrices.toArray(HostMatrices.inverse(host), weights.dataType()),
        hasPositiveSpectrum(host));
  }

  private static boolean hasPositiveSpectrum(DMatrixRMaj matrix) {
    var eigen = DecompositionFactory_DDRM.eig(matrix.numRows, false, false);
    return !MatrixFeatures_DDRM.hasUncountable(matrix)
        && eigen.decompose(matrix)
        && IntStream.range(0, matrix.numRows).allMatch(i -> eigen.getEigenvalue(i).real > 0);
  }
}
