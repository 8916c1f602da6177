package org.dl4jpc.optim.internal.kernel.check;

import java.util.Locale;
import java.util.SplittableRandom;
import java.util.function.IntToDoubleFunction;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.nd4j.linalg.factory.Nd4j;

/** Makes tensors for a trial, and holds its results to right answers. All is in memory order. */
final class Fixture {
  private static final double TOLERANCE = 1e-4;
  private static final double DELTA = 1e-6;

  final Kernels kernels;
  private final SplittableRandom random = new SplittableRandom(1);

  Fixture(Kernels kernels) {
    this.kernels = kernels;
  }

  double[] numbers(int count) {
    return random.doubles(count, -1, 1).toArray();
  }

  Tensor empty() {
    return kernels.tensor();
  }

  Tensor tensor(double[] values, long... shape) {
    Tensor tensor = empty();
    kernels.load(Nd4j.createFromArray(values).castTo(kernels.type()), tensor);
    return tensor.resize(shape);
  }

  Tensor matrix(double[] values, int rows) {
    return tensor(values, values.length / rows, rows);
  }

  static double[] each(int count, IntToDoubleFunction element) {
    return IntStream.range(0, count).mapToDouble(element).toArray();
  }

  static double sum(int count, IntToDoubleFunction term) {
    return IntStream.range(0, count).mapToDouble(term).sum();
  }

  static void expect(double actual, double right) {
    if (!(Math.abs(actual - right) <= TOLERANCE * (1 + Math.abs(right)))) {
      throw new IllegalStateException(
          String.format(Locale.ROOT, "it gave %.6g where %.6g is right", actual, right));
    }
  }

  static void expect(Tensor actual, double... right) {
    double[] values = actual.flat().toDoubleVector();
    expect(values.length, right.length);
    IntStream.range(0, right.length).forEach(i -> expect(values[i], right[i]));
  }

  static void expect(Tensor actual, IntToDoubleFunction right) {
    expect(actual, each(actual.length(), right));
  }

  /** Holds a tensor to Jᵀ·error, by central differences of a function that reads the point. */
  static void expectSentBack(
      Tensor actual, double[] point, double[] error, Supplier<double[]> function) {
    expect(
        actual,
        each(
            point.length,
            i -> {
              double value = point[i];
              point[i] = value + DELTA;
              double[] above = function.get();
              point[i] = value - DELTA;
              double[] below = function.get();
              point[i] = value;
              return sum(error.length, k -> error[k] * (above[k] - below[k])) / (2 * DELTA);
            }));
  }
}
