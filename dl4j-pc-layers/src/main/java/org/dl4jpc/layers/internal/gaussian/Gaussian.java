package org.dl4jpc.layers.internal.gaussian;

import org.dl4jpc.layers.internal.Quadratic;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * The energy ½ εᵀΠε − ½ ln det Π of errors that come one to a row, for any precision Π.
 *
 * <p>Masks have one column, or one for each unit, and masked errors must already be zero.
 */
public abstract class Gaussian {
  public static final String KEY = "P";

  /** A running layer that has a precision. */
  public interface Owner {
    Gaussian gaussian();
  }

  /** The variance above the floor when the parameters are zero. */
  static double startingExcess(double floor) {
    return Math.max(1 - floor, floor);
  }

  public abstract INDArray precisionMatrix();

  /** The energy of one row with no mask. */
  public abstract Quadratic quadratic();

  /** Πε for each row. */
  abstract INDArray weigh(INDArray errors);

  /** Π⁻¹ times each row. */
  abstract INDArray unweigh(INDArray weighed);

  /** −ln det Π over the unmasked units of each row, as a column. */
  public abstract INDArray logDeterminants(INDArray mask);

  /** The gradient of the summed energy with respect to the parameter. */
  public abstract INDArray gradient(INDArray errors, INDArray mask);

  /** Turns rows of standard normal numbers into errors of the covariance Π⁻¹. */
  public abstract INDArray colour(INDArray white);

  /** The energy of each row, as a column. */
  final INDArray energies(INDArray errors, INDArray mask) {
    return weigh(errors).muli(errors).sum(true, 1).addi(logDeterminants(mask)).muli(0.5);
  }

  public static INDArray noMask(INDArray errors) {
    return Nd4j.ones(errors.dataType(), errors.rows(), 1);
  }
}
