package org.dl4jpc.examples.reproduce.lab;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.apache.commons.math3.util.MathArrays;
import org.ejml.simple.SimpleMatrix;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** The textbook linear algebra that the experiments are compared with. */
public final class Matrices {
  private Matrices() {}

  public static SimpleMatrix toHost(INDArray matrix) {
    return new SimpleMatrix(matrix.toDoubleMatrix());
  }

  /** The leading eigenvectors of the rows' second moments, as columns. */
  public static INDArray principalAxes(INDArray rows, int count) {
    return toArray(moments(rows).svd(true).getU().cols(0, count)).castTo(rows.dataType());
  }

  /** As many rows as there are columns, with the same second moments as all the given rows. */
  public static INDArray standIns(INDArray rows) {
    var parts = moments(rows).svd(true);
    SimpleMatrix roots =
        SimpleMatrix.diag(
            Arrays.stream(parts.getSingularValues())
                .map(value -> Math.sqrt(value * rows.columns()))
                .toArray());
    INDArray standIns = toArray(roots.mult(parts.getU().transpose())).castTo(rows.dataType());
    // A column that is always zero must stay so, free of the decomposition's rounding.
    return standIns.muliRowVector(rows.normmax(0).gt(0).castTo(rows.dataType()));
  }

  private static SimpleMatrix moments(INDArray rows) {
    return toHost(rows.transpose().mmul(rows).divi(rows.rows()));
  }

  public static INDArray toArray(SimpleMatrix matrix) {
    return Nd4j.createFromArray(matrix.toArray2());
  }

  /**
   * What the best linear map with an offset, fitted from inputs to targets, makes of some queries.
   */
  public static INDArray leastSquares(INDArray inputs, INDArray targets, INDArray queries) {
    INDArray mean = inputs.mean(true, 0);
    INDArray centred = inputs.sub(mean);
    // The small ridge is for pixels that are always blank.
    SimpleMatrix map =
        moments(centred)
            .plus(1e-5, SimpleMatrix.identity(inputs.columns()))
            .solve(toHost(centred.transpose().mmul(targets).divi(inputs.rows())));
    return queries
        .sub(mean)
        .mmul(toArray(map).castTo(inputs.dataType()))
        .addi(targets.mean(true, 0));
  }

  public static SimpleMatrix covariance(INDArray rows) {
    return moments(rows.sub(rows.mean(true, 0)));
  }

  /** The squared Fréchet distance between the Gaussians that fit two sets of rows. */
  public static double frechet(INDArray rows, INDArray others) {
    SimpleMatrix one = covariance(rows);
    SimpleMatrix other = covariance(others);
    SimpleMatrix root = root(one);
    return rows.mean(0).squaredDistance(others.mean(0))
        + one.trace()
        + other.trace()
        - 2 * root(root.mult(other).mult(root)).trace();
  }

  /** The symmetric square root of a covariance. */
  public static SimpleMatrix root(SimpleMatrix covariance) {
    var parts = covariance.svd(true);
    return parts.getU().mult(parts.getW().elementPower(0.5)).mult(parts.getU().transpose());
  }

  /** The share of rows, in percent, whose largest element is where their labels' is. */
  public static double accuracy(INDArray scores, INDArray labels) {
    return 100
        * scores.argMax(1).eq(labels.argMax(1)).castTo(DataType.FLOAT).meanNumber().doubleValue();
  }

  /** Some columns of a matrix, as a view. */
  public static INDArray columns(INDArray matrix, int first, int end) {
    return matrix.get(NDArrayIndex.all(), NDArrayIndex.interval(first, end));
  }

  /** A mask that has 1 in the first columns. */
  public static INDArray firstColumns(INDArray like, int count) {
    INDArray mask = Nd4j.zerosLike(like);
    columns(mask, 0, count).assign(1);
    return mask;
  }

  /** The first ten rows, or as many as there are. */
  public static INDArray few(INDArray rows) {
    return rows.get(NDArrayIndex.interval(0, Math.min(10, rows.rows())));
  }

  /** The matrix that replaces each element of a column by a Gaussian mean of those around it. */
  public static SimpleMatrix gaussianBlur(int size, double width) {
    double[][] rows = new double[size][size];
    Arrays.setAll(
        rows,
        row ->
            MathArrays.normalizeArray(
                IntStream.range(0, size)
                    .mapToDouble(i -> Math.exp(-Math.pow((i - row) / width, 2) / 2))
                    .toArray(),
                1));
    return new SimpleMatrix(rows);
  }
}
