package org.dl4jpc.layers.internal.gaussian;

import java.util.List;
import org.deeplearning4j.nn.api.Layer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.internal.Quadratic;
import org.dl4jpc.layers.internal.runtime.Parameter;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * The energy ½ εᵀΠε − ½ ln det Π of errors that come one to a row, for any {@link Precision}.
 *
 * <p>Masks have one column, or one for each unit, and masked errors must already be zero.
 */
public abstract class Gaussian {
  public static final String KEY = "P";

  /** A running layer that has a precision. */
  public interface Owner {
    Gaussian gaussian();

    Precision precision();
  }

  public static List<Parameter> parameters(Precision precision, long units) {
    return switch (precision.kind()) {
      case FIXED -> List.of();
      case PER_UNIT -> List.of(Parameter.vector(KEY, Parameter.Role.OTHER, units, 0));
      case FULL ->
          List.of(
              Parameter.matrix(KEY, Parameter.Role.OTHER, units, units, view -> view.assign(0)));
    };
  }

  static Gaussian of(Precision precision, long units, Layer layer, DataType type) {
    return switch (precision.kind()) {
      case FIXED -> new DiagonalGaussian(precision, () -> Nd4j.zeros(type, units));
      case PER_UNIT -> new DiagonalGaussian(precision, () -> layer.getParam(KEY));
      case FULL -> new FullGaussian(precision, () -> layer.getParam(KEY));
    };
  }

  static boolean isLearned(Precision precision) {
    return precision.kind() != Precision.Kind.FIXED;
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
