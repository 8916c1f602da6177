package org.dl4jpc.optim.internal.kernel;

import java.nio.FloatBuffer;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationGELU;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;
import org.nd4j.linalg.activations.impl.ActivationTanH;

/** The common activations, each giving its value and its slope in one pass. */
final class CpuActivations {
  /** ND4J's GELU is x · sigmoid(1.702 x). */
  private static final float GELU_GAIN = 1.702f;

  private CpuActivations() {}

  /** Applies the function if it is one of those known here, and tells whether it was. */
  static boolean apply(IActivation function, Tensor x, Tensor out, Tensor slope) {
    Class<?> type = function.getClass();
    if (type == ActivationReLU.class && isPlain((ActivationReLU) function)) {
      relu(x.floats(), out.floats(), slope.floats(), x.length());
    } else if (type == ActivationSigmoid.class) {
      sigmoid(x.floats(), out.floats(), slope.floats(), x.length());
    } else if (type == ActivationTanH.class) {
      tanh(x.floats(), out.floats(), slope.floats(), x.length());
    } else if (type == ActivationGELU.class && !((ActivationGELU) function).isPrecise()) {
      gelu(x.floats(), out.floats(), slope.floats(), x.length());
    } else {
      return false;
    }
    return true;
  }

  private static boolean isPlain(ActivationReLU relu) {
    return relu.getMax() == null && relu.getThreshold() == null && relu.getNegativeSlope() == null;
  }

  private static void relu(FloatBuffer xs, FloatBuffer values, FloatBuffer slopes, int length) {
    for (int i = 0; i < length; i++) {
      float x = xs.get(i);
      // 1 for a positive x and otherwise 0. A branch would be mispredicted half of the time.
      int bits = Float.floatToRawIntBits(x);
      float slope = Float.intBitsToFloat(((-bits & ~bits) >> 31) & Float.floatToRawIntBits(1));
      values.put(i, x * slope);
      slopes.put(i, slope);
    }
  }

  private static void sigmoid(FloatBuffer xs, FloatBuffer values, FloatBuffer slopes, int length) {
    for (int i = 0; i < length; i++) {
      float value = logistic(xs.get(i));
      values.put(i, value);
      slopes.put(i, value * (1 - value));
    }
  }

  private static void tanh(FloatBuffer xs, FloatBuffer values, FloatBuffer slopes, int length) {
    for (int i = 0; i < length; i++) {
      float value = (float) (1 - 2 / (1 + Math.exp(2.0 * xs.get(i))));
      values.put(i, value);
      slopes.put(i, 1 - value * value);
    }
  }

  private static void gelu(FloatBuffer xs, FloatBuffer values, FloatBuffer slopes, int length) {
    for (int i = 0; i < length; i++) {
      float x = xs.get(i);
      float gate = logistic(GELU_GAIN * x);
      values.put(i, x * gate);
      slopes.put(i, gate + GELU_GAIN * x * gate * (1 - gate));
    }
  }

  private static float logistic(float x) {
    return 1 / (1 + (float) Math.exp(-x));
  }
}
