package org.dl4jpc.optim.internal.kernel.cpu;

import java.util.Arrays;
import java.util.Map;
import org.dl4jpc.optim.internal.kernel.cpu.thread.ThreadScratch;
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
 * DL4J's element-wise activations, with its slopes at their kinks. Each turns the scratch's array a
 * into its values, and writes its slopes to b.
 */
final class CpuActivations {
  /** One activation on the start of the scratch's arrays. */
  interface Function {
    void apply(ThreadScratch local, int count);
  }

  /** ND4J's GELU is x · sigmoid(1.702 x). */
  private static final float GELU_GAIN = 1.702f;

  private static final float SELU_SCALE = 1.0507010f;
  private static final float SELU_ALPHA = 1.6732632f;

  private static final Map<Class<?>, Function> WITHOUT_SETTINGS =
      Map.ofEntries(
          Map.entry(ActivationIdentity.class, (local, count) -> Arrays.fill(local.b, 0, count, 1)),
          Map.entry(ActivationSigmoid.class, CpuActivations::sigmoid),
          Map.entry(ActivationTanH.class, CpuActivations::tanh),
          Map.entry(ActivationSwish.class, (local, count) -> gated(1, local, count)),
          Map.entry(ActivationReLU6.class, CpuActivations::relu6),
          Map.entry(ActivationHardTanH.class, (local, count) -> ramp(1, 1, 0, local, count)),
          Map.entry(
              ActivationHardSigmoid.class, (local, count) -> ramp(2.5f, 0.2f, 0.5f, local, count)),
          Map.entry(ActivationSELU.class, CpuActivations::selu),
          Map.entry(ActivationSoftSign.class, CpuActivations::softSign),
          Map.entry(ActivationSoftPlus.class, CpuActivations::softPlus),
          Map.entry(ActivationMish.class, CpuActivations::mish),
          Map.entry(ActivationRectifiedTanh.class, CpuActivations::rectifiedTanh),
          Map.entry(ActivationCube.class, CpuActivations::cube));

  private CpuActivations() {}

  /** Null for one that is left to ND4J. */
  static @Nullable Function of(IActivation function) {
    Class<?> type = function.getClass();
    if (type == ActivationReLU.class) {
      ActivationReLU relu = (ActivationReLU) function;
      boolean plain =
          relu.getMax() == null && relu.getThreshold() == null && relu.getNegativeSlope() == null;
      return plain ? CpuActivations::relu : null;
    }
    if (type == ActivationLReLU.class) {
      return (local, count) -> leaky((float) ((ActivationLReLU) function).getAlpha(), local, count);
    }
    if (type == ActivationELU.class && ((ActivationELU) function).getAlpha() == 1) {
      return CpuActivations::elu;
    }
    if (type == ActivationGELU.class && !((ActivationGELU) function).isPrecise()) {
      return (local, count) -> gated(GELU_GAIN, local, count);
    }
    return WITHOUT_SETTINGS.get(type);
  }

  private static void relu(ThreadScratch local, int count) {
    float[] values = local.a;
    float[] slopes = local.b;
    for (int i = 0; i < count; i++) {
      values[i] = Math.max(values[i], 0);
    }
    for (int i = 0; i < count; i++) {
      slopes[i] = Math.min(values[i] * 0x1p100f * 0x1p100f, 1);
    }
  }

  private static void leaky(float alpha, ThreadScratch local, int count) {
    Loops.step(-1, local.a, 0, local.b, count);
    Loops.affine(alpha - 1, local.b, 1, local.b, count);
    Loops.multiply(local.a, local.b, count);
  }

  private static void relu6(ThreadScratch local, int count) {
    Loops.step(1, local.a, 0, local.b, count);
    Loops.step(-1, local.a, 6, local.c, count);
    Loops.multiply(local.b, local.c, count);
    Loops.clamp(0, local.a, 6, local.a, count);
  }

  /** gain · x + shift between −edge and edge, and level beyond. */
  private static void ramp(float edge, float gain, float shift, ThreadScratch local, int count) {
    magnitudes(local.a, local.b, count);
    Loops.step(1, local.b, edge, local.b, count);
    Loops.affine(-gain, local.b, gain, local.b, count);
    Loops.clamp(-edge, local.a, edge, local.a, count);
    Loops.affine(gain, local.a, shift, local.a, count);
  }

  private static void sigmoid(ThreadScratch local, int count) {
    float[] values = local.a;
    float[] slopes = local.b;
    Loops.sigmoid(1, values, values, count);
    for (int i = 0; i < count; i++) {
      slopes[i] = values[i] * (1 - values[i]);
    }
  }

  private static void tanh(ThreadScratch local, int count) {
    float[] values = local.a;
    float[] slopes = local.b;
    Loops.expm1(2, values, slopes, count);
    for (int i = 0; i < count; i++) {
      float value = slopes[i] / (2 + slopes[i]);
      values[i] = value;
      slopes[i] = 1 - value * value;
    }
  }

  private static void rectifiedTanh(ThreadScratch local, int count) {
    Loops.step(1, local.a, 0, local.c, count);
    tanh(local, count);
    Loops.multiply(local.a, local.c, count);
    Loops.multiply(local.b, local.c, count);
  }

  /** x · sigmoid(gain · x). */
  private static void gated(float gain, ThreadScratch local, int count) {
    float[] values = local.a;
    float[] slopes = local.b;
    Loops.sigmoid(gain, values, slopes, count);
    Loops.multiply(values, slopes, count);
    for (int i = 0; i < count; i++) {
      slopes[i] += gain * values[i] * (1 - slopes[i]);
    }
  }

  private static void elu(ThreadScratch local, int count) {
    exponentialBelowZero(1, 1, local, count);
    Loops.affine(1, local.b, 1, local.b, count);
  }

  private static void selu(ThreadScratch local, int count) {
    float below = SELU_SCALE * SELU_ALPHA;
    Loops.step(1, local.a, 0, local.c, count);
    exponentialBelowZero(SELU_SCALE, below, local, count);
    Loops.affine(below, local.b, below, local.b, count);
    Loops.combine(1, local.b, SELU_SCALE - below, local.c, count);
  }

  /** Leaves b = exp(min(x, 0)) − 1, and a = above · max(x, 0) + below · b. */
  private static void exponentialBelowZero(
      float above, float below, ThreadScratch local, int count) {
    Loops.clamp(Float.NEGATIVE_INFINITY, local.a, 0, local.b, count);
    Loops.expm1(1, local.b, local.b, count);
    Loops.clamp(0, local.a, Float.POSITIVE_INFINITY, local.a, count);
    Loops.combine(above, local.a, below, local.b, count);
  }

  private static void softSign(ThreadScratch local, int count) {
    float[] values = local.a;
    float[] slopes = local.b;
    for (int i = 0; i < count; i++) {
      slopes[i] = 1 / (1 + Math.abs(values[i]));
    }
    Loops.multiply(values, slopes, count);
    Loops.multiply(slopes, slopes, count);
  }

  /** max(x, 0) + ln(1 + u) for u = exp(−|x|), by the series of 2 artanh(u / (2 + u)). */
  private static void softPlus(ThreadScratch local, int count) {
    float[] ratios = local.c;
    float[] series = local.d;
    Loops.sigmoid(1, local.a, local.b, count);
    magnitudes(local.a, ratios, count);
    Loops.decay(ratios, ratios, count);
    for (int i = 0; i < count; i++) {
      ratios[i] /= 2 + ratios[i];
    }
    for (int i = 0; i < count; i++) {
      float s = ratios[i] * ratios[i];
      series[i] = 2 + s * (2f / 3 + s * (2f / 5 + s * (2f / 7 + s * (2f / 9 + s * (2f / 11)))));
    }
    Loops.clamp(0, local.a, Float.POSITIVE_INFINITY, local.a, count);
    Loops.addProduct(ratios, series, local.a, count);
  }

  /** x · t for t = tanh(softplus x), which is (1 − q²) / (1 + q²) for q = sigmoid(−x). */
  private static void mish(ThreadScratch local, int count) {
    float[] values = local.a;
    float[] gates = local.b;
    float[] tanhs = local.c;
    Loops.sigmoid(1, values, gates, count);
    for (int i = 0; i < count; i++) {
      float numerator = gates[i] * (2 - gates[i]);
      tanhs[i] = numerator / (2 - numerator);
    }
    for (int i = 0; i < count; i++) {
      gates[i] = tanhs[i] + values[i] * gates[i] * (1 - tanhs[i] * tanhs[i]);
    }
    Loops.multiply(values, tanhs, count);
  }

  private static void cube(ThreadScratch local, int count) {
    System.arraycopy(local.a, 0, local.b, 0, count);
    Loops.multiply(local.b, local.a, count);
    Loops.multiply(local.a, local.b, count);
    Loops.affine(3, local.b, 0, local.b, count);
  }

  private static void magnitudes(float[] x, float[] out, int count) {
    for (int i = 0; i < count; i++) {
      out[i] = Math.abs(x[i]);
    }
  }
}
