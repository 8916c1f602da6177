package org.dl4jpc.layers.internal.algebra;

import java.util.Arrays;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.ejml.dense.row.MatrixFeatures_DDRM;
import org.ejml.dense.row.factory.DecompositionFactory_DDRM;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Moves matrices to EJML and back, for the factorisations that ND4J lacks or does slowly. */
public final class HostMatrices {
  private HostMatrices() {}

  public static DMatrixRMaj toHost(INDArray matrix) {
    double[] rows = matrix.castTo(DataType.DOUBLE).dup('c').data().asDouble();
    return DMatrixRMaj.wrap(matrix.rows(), matrix.columns(), rows);
  }

  public static INDArray toArray(DMatrixRMaj matrix, DataType type) {
    double[] rows = Arrays.copyOf(matrix.data, matrix.getNumElements());
    return Nd4j.createFromArray(rows).reshape(matrix.numRows, matrix.numCols).castTo(type);
  }

  public static DMatrixRMaj inverse(DMatrixRMaj matrix) {
    DMatrixRMaj inverse = matrix.copy();
    if (!CommonOps_DDRM.invert(inverse)) {
      // A singular matrix surfaces as the optimizer's divergence error, which names the layer.
      inverse.fill(Double.NaN);
    }
    return inverse;
  }

  public static INDArray inverse(INDArray matrix) {
    return toArray(inverse(toHost(matrix)), matrix.dataType());
  }

  /** ln det of a symmetric matrix, or NaN unless it is positive definite. */
  public static double logDeterminant(DMatrixRMaj symmetric) {
    var cholesky = DecompositionFactory_DDRM.chol(symmetric.numRows, true);
    if (MatrixFeatures_DDRM.hasUncountable(symmetric) || !cholesky.decompose(symmetric.copy())) {
      return Double.NaN;
    }
    DMatrixRMaj factor = cholesky.getT(null);
    double sum = 0;
    for (int i = 0; i < factor.numRows; i++) {
      sum += 2 * Math.log(factor.get(i, i));
    }
    return sum;
  }

  public static INDArray identity(long size, DataType type) {
    return toArray(CommonOps_DDRM.identity(Math.toIntExact(size)), type);
  }
}
