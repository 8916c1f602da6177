package org.dl4jpc.layers;

import java.util.stream.IntStream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.ejml.dense.row.MatrixFeatures_DDRM;
import org.ejml.dense.row.factory.DecompositionFactory_DDRM;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The linear algebra of dx/dt = s − (I + W)x. */
final class LateralDynamics {
  private LateralDynamics() {}

  /** (I + W)⁻¹. */
  static INDArray steadyStateMap(INDArray weights) {
    return HostMatrices.toArray(HostMatrices.inverse(system(weights)), weights.dataType());
  }

  /** Whether every eigenvalue of I + W has a positive real part. */
  static boolean isStable(INDArray weights) {
    DMatrixRMaj system = system(weights);
    if (MatrixFeatures_DDRM.hasUncountable(system)) {
      return false;
    }
    // A positive definite symmetric part is enough, and far cheaper to test than the eigenvalues.
    DMatrixRMaj symmetric = CommonOps_DDRM.transpose(system, null);
    CommonOps_DDRM.addEquals(symmetric, system);
    if (!Double.isNaN(HostMatrices.logDeterminant(symmetric))) {
      return true;
    }
    var eigen = DecompositionFactory_DDRM.eig(system.numRows, false, false);
    return eigen.decompose(system)
        && IntStream.range(0, system.numRows).allMatch(i -> eigen.getEigenvalue(i).real > 0);
  }

  private static DMatrixRMaj system(INDArray weights) {
    DMatrixRMaj system = HostMatrices.toHost(weights);
    for (int i = 0; i < system.numRows; i++) {
      system.add(i, i, 1);
    }
    return system;
  }
}
