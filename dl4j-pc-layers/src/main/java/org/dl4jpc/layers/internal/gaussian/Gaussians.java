package org.dl4jpc.layers.internal.gaussian;

import java.util.List;
import org.deeplearning4j.nn.api.Layer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.internal.runtime.Parameter;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.factory.Nd4j;

/** The parameters and the {@link Gaussian} that each kind of {@link Precision} stands for. */
public final class Gaussians {
  private Gaussians() {}

  public static List<Parameter> parameters(Precision precision, long units) {
    return switch (precision.kind()) {
      case FIXED -> List.of();
      case PER_UNIT -> List.of(Parameter.vector(Gaussian.KEY, Parameter.Role.OTHER, units, 0));
      case FULL ->
          List.of(
              Parameter.matrix(
                  Gaussian.KEY, Parameter.Role.OTHER, units, units, view -> view.assign(0)));
    };
  }

  static Gaussian of(Precision precision, long units, Layer layer, DataType type) {
    return switch (precision.kind()) {
      case FIXED -> DiagonalGaussian.fixed(1 / precision.value(), () -> Nd4j.zeros(type, units));
      case PER_UNIT ->
          DiagonalGaussian.learned(precision.value(), () -> layer.getParam(Gaussian.KEY));
      case FULL -> new FullGaussian(precision.value(), () -> layer.getParam(Gaussian.KEY));
    };
  }

  static boolean isLearned(Precision precision) {
    return precision.kind() != Precision.Kind.FIXED;
  }
}
