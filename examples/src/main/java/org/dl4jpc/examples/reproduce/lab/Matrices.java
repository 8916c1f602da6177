package org.dl4jpc.examples.reproduce.lab;

import java.util.Arrays;
import org.ejml.simple.SimpleMatrix;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** The textbook linear algebra that the experiments are compared with. */
public final class Matrices {
  private Matrices() {}

  public static SimpleMatrix toHost(INDArray matrix) {
    return new SimpleMatrix(matrix.toDoubleMatrix());
  }

  /** The leading eigenvectors of the rows' second moments, as columns. */
  public static INDArray principalAxes(INDArray rows, int count) {
    return Nd4j.createFromArray(moments(rows).svd(true).getU().cols(0, count).toArray2())
        .castTo(rows.dataType());
  }

  /** As many rows as there are columns, with the same second moments as all the given rows. */
  public static INDArray standIns(INDArray rows) {
    var parts = moments(rows).svd(true);
    SimpleMatrix roots =
        SimpleMatrix.diag(
            Arrays.stream(parts.getSingularValues())
                .map(value -> Math.sqrt(value * rows.columns()))
                .toArray());
    INDArray standIns =
        Nd4j.createFromArray(roots.mult(parts.getU().transpose()).toArray2())
            .castTo(rows.dataType());
    // A column that is always zero must stay so, free of the decomposition's rounding.
    return standIns.muliRowVector(rows.normmax(0).gt(0).castTo(rows.dataType()));
  }

  private static SimpleMatrix moments(INDArray rows) {
    return toHost(rows.transpose().mmul(rows).divi(rows.rows()));
  }
}
