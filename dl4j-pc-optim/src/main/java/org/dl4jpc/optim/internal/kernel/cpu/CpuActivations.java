package org.dl4jpc.optim.internal.kernel.cpu;

import java.util.function.IntConsumer;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationGELU;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;
import org.nd4j.linalg.activations.impl.ActivationTanH;

/**
 * The common activations, each giving its value and its slope.
 *
 * <p>Strict PC takes them again at every step. So they work on cache-sized chunks in plain arrays,
 * in loops that are short and free of branches, which the JIT turns into vector instructions.
 */
final class CpuActivations {
  private static final int CHUNK = 1024;

  /** ND4J's GELU is x · sigmoid(1.702 x). */
  private static final float GELU_GAIN = 1.702f;

  private static final float LARGEST_EXPONENT = 80;
  private static final int DOUBLINGS = 8;

  private final float[] values = new float[CHUNK];
  private final float[] slopes = new float[CHUNK];

  /** Applies the function if it is one of those known here, and tells whether it was. */
  boolean apply(IActivation function, Tensor x, Tensor out, Tensor slope) {
    IntConsumer onChunk = kernelFor(function);
    for (int from = 0; onChunk != null && from < x.length(); from += CHUNK) {
      int length = Math.min(CHUNK, x.length() - from);
      x.floats().get(from, values, 0, length);
      onChunk.accept(length);
      out.floats().put(from, values, 0, length);
      slope.floats().put(from, slopes, 0, length);
    }
    return onChunk != null;
  }

  private @Nullable IntConsumer kernelFor(IActivation function) {
    Class<?> type = function.getClass();
    if (type == ActivationReLU.class && isPlain((ActivationReLU) function)) {
      return this::relu;
    }
    if (type == ActivationGELU.class && !((ActivationGELU) function).isPrecise()) {
      return this::gelu;
    }
    if (type == ActivationSigmoid.class) {
      return this::sigmoid;
    }
    return type == ActivationTanH.class ? this::tanh : null;
  }

  private static boolean isPlain(ActivationReLU relu) {
    return relu.getMax() == null && relu.getThreshold() == null && relu.getNegativeSlope() == null;
  }

  private void relu(int length) {
    for (int i = 0; i < length; i++) {
      values[i] = Math.max(values[i], 0);
    }
    for (int i = 0; i < length; i++) {
      // Two multiplications lift even the smallest positive float above 1.
      slopes[i] = Math.min(values[i] * 0x1p100f * 0x1p100f, 1);
    }
  }

  private void sigmoid(int length) {
    expm1IntoSlopes(-1, length);
    for (int i = 0; i < length; i++) {
      float value = 1 / (2 + slopes[i]);
      values[i] = value;
      slopes[i] = value * (1 - value);
    }
  }

  private void tanh(int length) {
    expm1IntoSlopes(2, length);
    for (int i = 0; i < length; i++) {
      float value = slopes[i] / (2 + slopes[i]);
      values[i] = value;
      slopes[i] = 1 - value * value;
    }
  }

  private void gelu(int length) {
    expm1IntoSlopes(-GELU_GAIN, length);
    for (int i = 0; i < length; i++) {
      slopes[i] = 1 / (2 + slopes[i]);
      values[i] *= slopes[i];
    }
    for (int i = 0; i < length; i++) {
      slopes[i] += GELU_GAIN * values[i] * (1 - slopes[i]);
    }
  }

  /**
   * u = exp(gain · x) − 1: a series at a small fraction of the argument, then u ← u(2 + u) to
   * double it.
   */
  private void expm1IntoSlopes(float gain, int length) {
    for (int i = 0; i < length; i++) {
      slopes[i] =
          Math.max(-LARGEST_EXPONENT, Math.min(LARGEST_EXPONENT, gain * values[i]))
              * (1f / (1 << DOUBLINGS));
    }
    for (int i = 0; i < length; i++) {
      float y = slopes[i];
      slopes[i] =
          y + y * y * (1f / 2 + y * (1f / 6 + y * (1f / 24 + y * (1f / 120 + y * (1f / 720)))));
    }
    for (int pass = 0; pass < DOUBLINGS / 2; pass++) {
      for (int i = 0; i < length; i++) {
        float once = slopes[i] * (2 + slopes[i]);
        slopes[i] = once * (2 + once);
      }
    }
  }
}
