package org.dl4jpc.optim.internal.kernel.cpu;

/**
 * Element-wise loops over the start of plain arrays. The JIT turns a loop into vector instructions
 * only if it is short and has no branch, so each does one thing.
 */
final class Loops {
  private static final float LARGEST_EXPONENT = 80;
  private static final int DOUBLINGS = 8;

  private Loops() {}

  /** x ← a·x + b·y. */
  static void combine(float a, float[] x, float b, float[] y, int count) {
    for (int i = 0; i < count; i++) {
      x[i] = a * x[i] + b * y[i];
    }
  }

  /** out = a·x + b. */
  static void affine(float a, float[] x, float b, float[] out, int count) {
    for (int i = 0; i < count; i++) {
      out[i] = a * x[i] + b;
    }
  }

  /** x ← x ⊙ y. */
  static void multiply(float[] x, float[] y, int count) {
    for (int i = 0; i < count; i++) {
      x[i] *= y[i];
    }
  }

  /** sum += x ⊙ y. */
  static void addProduct(float[] x, float[] y, float[] sum, int count) {
    for (int i = 0; i < count; i++) {
      sum[i] += x[i] * y[i];
    }
  }

  static void clamp(float low, float[] x, float high, float[] out, int count) {
    for (int i = 0; i < count; i++) {
      out[i] = Math.max(low, Math.min(high, x[i]));
    }
  }

  /** out = 1 where sign · (x − edge) is positive, and 0 elsewhere. */
  static void step(float sign, float[] x, float edge, float[] out, int count) {
    // Two multiplications lift even the smallest positive float above 1.
    float lift = sign * 0x1p100f;
    for (int i = 0; i < count; i++) {
      out[i] = Math.max(0, Math.min(1, (x[i] - edge) * lift * 0x1p100f));
    }
  }

  /**
   * out = exp(gain · x) − 1: a series at a small fraction of the argument, then u ← u(2 + u) to
   * double it.
   */
  static void expm1(float gain, float[] x, float[] out, int count) {
    for (int i = 0; i < count; i++) {
      out[i] =
          Math.max(-LARGEST_EXPONENT, Math.min(LARGEST_EXPONENT, gain * x[i]))
              * (1f / (1 << DOUBLINGS));
    }
    for (int i = 0; i < count; i++) {
      float y = out[i];
      out[i] =
          y + y * y * (1f / 2 + y * (1f / 6 + y * (1f / 24 + y * (1f / 120 + y * (1f / 720)))));
    }
    for (int pass = 0; pass < DOUBLINGS / 2; pass++) {
      for (int i = 0; i < count; i++) {
        float once = out[i] * (2 + out[i]);
        out[i] = once * (2 + once);
      }
    }
  }

  /** out = 1 / (1 + exp(−gain · x)). */
  static void sigmoid(float gain, float[] x, float[] out, int count) {
    expm1(-gain, x, out, count);
    for (int i = 0; i < count; i++) {
      out[i] = 1 / (2 + out[i]);
    }
  }

  /** out = exp(−x) for x ≥ 0, good to its last digits however small it is. */
  static void decay(float[] x, float[] out, int count) {
    expm1(1, x, out, count);
    for (int i = 0; i < count; i++) {
      out[i] = 1 / (1 + out[i]);
    }
  }
}
