package org.dl4jpc.optim.internal.kernel.check;

import static org.dl4jpc.optim.internal.kernel.check.Fixture.expect;
import static org.dl4jpc.optim.internal.kernel.check.Fixture.sum;

import java.util.List;
import java.util.SplittableRandom;
import org.dl4jpc.optim.internal.kernel.Indices;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Sum;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.UnaryFunction;
import org.dl4jpc.optim.internal.kernel.View;
import org.nd4j.linalg.factory.Nd4j;

/**
 * The trials of the kernels that belong to no layer. Most work on a matrix of 2 rows and 3 columns.
 */
final class ArithmeticChecks {
  private ArithmeticChecks() {}

  static List<KernelCheck> all() {
    return List.of(
        KernelCheck.basic("copies", ArithmeticChecks::copies),
        KernelCheck.basic("linear combinations", ArithmeticChecks::combinations),
        KernelCheck.basic("element-wise products", ArithmeticChecks::elementWise),
        KernelCheck.basic("matrix products", ArithmeticChecks::products),
        KernelCheck.basic("sums and the test for NaN", ArithmeticChecks::scalars),
        KernelCheck.basic("Adam's direction", ArithmeticChecks::adam),
        KernelCheck.basic("normal noise", ArithmeticChecks::noise),
        KernelCheck.tuned("strided copies and products", ArithmeticChecks::views),
        KernelCheck.tuned("exponential, logarithm and root", ArithmeticChecks::curves),
        KernelCheck.tuned("indices", ArithmeticChecks::indices));
  }

  private static void copies(Fixture on) {
    Tensor loaded = on.empty();
    Tensor copy = on.empty();
    on.kernels.load(Nd4j.createFromArray(new int[][] {{1, 2}, {3, 4}, {5, 6}}), loaded);
    on.kernels.copy(loaded, copy);
    on.kernels.zero(loaded);
    expect(copy, 1, 3, 5, 2, 4, 6);
    expect(loaded, i -> 0);
    expect(on.kernels.toArray(copy).getDouble(2, 0), 5);
  }

  private static void combinations(Fixture on) {
    double[] x = on.numbers(6);
    double[] y = on.numbers(6);
    Tensor out = on.matrix(y, 2);
    on.kernels.combine(2, on.matrix(x, 2), -0.5, out, out);
    expect(out, i -> 2 * x[i] - 0.5 * y[i]);
    on.kernels.evaluate(
        Sum.of(-1, on.matrix(x, 2)).plus(1, on.matrix(y, 2)).plus(3, on.matrix(x, 2)), out);
    expect(out, i -> y[i] + 2 * x[i]);
  }

  private static void elementWise(Fixture on) {
    double[] x = on.numbers(6);
    double[] y = on.numbers(6);
    Tensor out = on.empty();
    on.kernels.multiply(on.matrix(x, 2), on.matrix(y, 2), out);
    on.kernels.addProduct(on.matrix(x, 2), on.matrix(x, 2), out);
    on.kernels.scaleRows(
        out, on.matrix(new double[] {2, 3}, 2), on.matrix(new double[] {5, 6}, 2), out);
    expect(out, i -> x[i] * (x[i] + y[i]) * (i < 3 ? 2 : 3) + (i < 3 ? 5 : 6));
  }

  private static void products(Fixture on) {
    double[] a = on.numbers(6);
    double[] b = on.numbers(12);
    for (boolean flipA : new boolean[] {false, true}) {
      for (boolean flipB : new boolean[] {false, true}) {
        Tensor out = on.empty().resize(4, 2);
        on.kernels.product(
            on.matrix(a, flipA ? 3 : 2), flipA, on.matrix(b, flipB ? 4 : 3), flipB, out);
        expect(
            out,
            i ->
                sum(
                    3,
                    k ->
                        a[flipA ? k * 2 + i / 4 : i / 4 * 3 + k]
                            * b[flipB ? i % 4 * 3 + k : k * 4 + i % 4]));
      }
    }
  }

  private static void scalars(Fixture on) {
    double[] x = on.numbers(6);
    double[] y = on.numbers(6);
    Scalar total = on.kernels.scalar();
    total.addDot(2, on.matrix(x, 2), on.matrix(y, 2));
    total.addSum(-1, on.matrix(x, 2));
    total.checkFinite(on.matrix(new double[] {3e38, 3e38}, 2));
    expect(total.read(), sum(6, i -> x[i] * (2 * y[i] - 1)));
    total.checkFinite(on.matrix(new double[] {1, Double.NaN}, 2));
    if (!Double.isNaN(total.read())) {
      throw new IllegalStateException("it missed a NaN");
    }
  }

  private static void adam(Fixture on) {
    Tensor out = on.empty();
    on.kernels.adamDirection(
        2, on.matrix(new double[] {3, -1}, 2), 4, on.matrix(new double[] {1, 0}, 2), 1, out);
    expect(out, 2, -2);
  }

  /** The bounds are six standard errors. */
  private static void noise(Fixture on) {
    Tensor out = on.empty().resize(100, 36);
    on.kernels.fillNormal(new SplittableRandom(1), out);
    double[] drawn = out.flat().toDoubleVector();
    double mean = sum(drawn.length, i -> drawn[i]) / drawn.length;
    double square = sum(drawn.length, i -> drawn[i] * drawn[i]) / drawn.length;
    if (!(Math.abs(mean) < 0.1 && Math.abs(square - 1) < 0.15)) {
      throw new IllegalStateException("its numbers are not standard normal");
    }
  }

  private static void views(Fixture on) {
    double[] x = on.numbers(12);
    Tensor given = on.matrix(x, 2);
    Tensor out = on.empty().resize(12);
    on.kernels.copy(
        given.as(2, 6).range(1, 1, 3).reverse(1).transpose().repeat(0, 2), out.as(2, 3, 2));
    expect(out, i -> x[i % 2 * 6 + 3 - i / 2 % 3]);
    View matrices = given.as(2, 2, 3);
    on.kernels.product(matrices, matrices.transpose(), false, out.resize(8).as(2, 2, 2));
    on.kernels.product(
        matrices.at(0, 1), matrices.at(0, 1).transpose(), true, out.as(2, 2, 2).at(0, 1));
    expect(
        out, i -> (i < 4 ? 1 : 2) * sum(3, k -> x[i / 2 * 3 + k] * x[i / 4 * 6 + i % 2 * 3 + k]));
  }

  private static void curves(Fixture on) {
    Tensor x = on.matrix(new double[] {1, 2.5}, 2);
    Tensor out = on.empty();
    on.kernels.map(UnaryFunction.EXP, 2, x, -1, out);
    expect(out, Math.E, Math.exp(4));
    on.kernels.map(UnaryFunction.LOG, 2, x, -1, out);
    expect(out, 0, Math.log(4));
    on.kernels.map(UnaryFunction.INVERSE_ROOT, 2, x, -1, out);
    expect(out, 1, 0.5);
  }

  private static void indices(Fixture on) {
    Indices indices = on.kernels.indices();
    Tensor picked = on.tensor(new double[] {2, 0, 2}, 3);
    expect((double) indices.load(picked, 2).orElse(-1), 2);
    expect((double) indices.load(picked, 3).orElse(-1), -1);
    Tensor table = on.matrix(new double[] {1, 2, 3, 4, 5, 6}, 2);
    Tensor out = on.empty().resize(3, 2);
    indices.gather(table, out);
    expect(out, 3, 1, 3, 6, 4, 6);
    indices.scatter(out, table);
    expect(table, 1, 0, 6, 4, 0, 12);
    indices.oneHot(out.resize(3, 3));
    expect(out, 0, 1, 0, 0, 0, 0, 1, 0, 1);
  }
}
