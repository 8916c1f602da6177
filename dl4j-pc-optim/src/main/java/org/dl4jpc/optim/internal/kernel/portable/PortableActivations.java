package org.dl4jpc.optim.internal.kernel.portable;

import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;
import org.nd4j.linalg.activations.impl.ActivationTanH;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.impl.scalar.RectifiedLinear;
import org.nd4j.linalg.api.ops.impl.scalar.Step;
import org.nd4j.linalg.api.ops.impl.transforms.same.TimesOneMinus;
import org.nd4j.linalg.api.ops.impl.transforms.strict.Sigmoid;
import org.nd4j.linalg.api.ops.impl.transforms.strict.Tanh;
import org.nd4j.linalg.api.ops.impl.transforms.strict.TanhDerivative;
import org.nd4j.linalg.factory.Nd4j;

/**
 * The three commonest activations as legacy ops with a result of their own. DL4J's classes work in
 * place and need an error for their slope, which takes up to three more launches.
 */
final class PortableActivations {
  private PortableActivations() {}

  /** Writes out = f(z) and slope = f′(z) and returns true, or leaves f to its own class. */
  static boolean apply(IActivation function, INDArray z, INDArray out, @Nullable INDArray slope) {
    Class<?> type = function.getClass();
    if (type == ActivationSigmoid.class) {
      Nd4j.exec(new Sigmoid(z, out));
      if (slope != null) {
        Nd4j.exec(new TimesOneMinus(out, slope));
      }
    } else if (type == ActivationTanH.class) {
      if (slope != null) {
        Nd4j.exec(new TanhDerivative(z, slope));
      }
      Nd4j.exec(new Tanh(z, out));
    } else if (function.equals(new ActivationReLU()) && type == ActivationReLU.class) {
      if (slope != null) {
        Nd4j.exec(new Step(z, slope, 0));
      }
      Nd4j.exec(new RectifiedLinear(z, out));
    } else {
      return false;
    }
    return true;
  }
}
