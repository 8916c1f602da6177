package org.dl4jpc.optim.internal.predictor.tuned;

import java.util.Set;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationCube;
import org.nd4j.linalg.activations.impl.ActivationELU;
import org.nd4j.linalg.activations.impl.ActivationGELU;
import org.nd4j.linalg.activations.impl.ActivationHardSigmoid;
import org.nd4j.linalg.activations.impl.ActivationHardTanH;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.activations.impl.ActivationLReLU;
import org.nd4j.linalg.activations.impl.ActivationMish;
import org.nd4j.linalg.activations.impl.ActivationRationalTanh;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.activations.impl.ActivationReLU6;
import org.nd4j.linalg.activations.impl.ActivationRectifiedTanh;
import org.nd4j.linalg.activations.impl.ActivationSELU;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;
import org.nd4j.linalg.activations.impl.ActivationSoftPlus;
import org.nd4j.linalg.activations.impl.ActivationSoftSign;
import org.nd4j.linalg.activations.impl.ActivationSwish;
import org.nd4j.linalg.activations.impl.ActivationTanH;

/**
 * An element-wise activation that keeps its slope, so that sending an error back is one product.
 */
final class Nonlinearity {
  private static final Set<Class<?>> ELEMENT_WISE =
      Set.of(
          ActivationCube.class,
          ActivationELU.class,
          ActivationGELU.class,
          ActivationHardSigmoid.class,
          ActivationHardTanH.class,
          ActivationIdentity.class,
          ActivationLReLU.class,
          ActivationMish.class,
          ActivationRationalTanh.class,
          ActivationRectifiedTanh.class,
          ActivationReLU.class,
          ActivationReLU6.class,
          ActivationSELU.class,
          ActivationSigmoid.class,
          ActivationSoftPlus.class,
          ActivationSoftSign.class,
          ActivationSwish.class,
          ActivationTanH.class);

  private final Kernels kernels;
  private final IActivation function;
  private final Tensor slope;

  Nonlinearity(IActivation function, Kernels kernels) {
    this.kernels = kernels;
    this.function = function;
    slope = kernels.tensor();
  }

  static boolean covers(@Nullable IActivation function) {
    return function != null && ELEMENT_WISE.contains(function.getClass());
  }

  void apply(Tensor values, Tensor out) {
    if (!(function instanceof ActivationIdentity)) {
      kernels.activate(function, values, out, slope);
    } else if (values != out) {
      kernels.copy(values, out);
    }
  }

  /** The error before the activation: either the given error itself, or the spare tensor. */
  Tensor before(Tensor error, Tensor spare) {
    if (function instanceof ActivationIdentity) {
      return error;
    }
    kernels.multiply(error, slope, spare);
    return spare;
  }
}
