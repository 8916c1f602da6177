package org.dl4jpc.optim.internal.kernel.check;

import static org.dl4jpc.optim.internal.kernel.check.Fixture.each;
import static org.dl4jpc.optim.internal.kernel.check.Fixture.expect;
import static org.dl4jpc.optim.internal.kernel.check.Fixture.expectSentBack;
import static org.dl4jpc.optim.internal.kernel.check.Fixture.sum;

import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleUnaryOperator;
import java.util.function.IntFunction;
import java.util.function.IntToDoubleFunction;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.dl4jpc.optim.internal.kernel.ColumnStandardizer;
import org.dl4jpc.optim.internal.kernel.FusedUpdater;
import org.dl4jpc.optim.internal.kernel.RowStatistics;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.SelfAttention;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.learning.config.Sgd;

/** The trials of activations, normalisation, losses, attention and the update. */
final class LayerChecks {
  private LayerChecks() {}

  static List<KernelCheck> all() {
    return List.of(
        KernelCheck.tuned("activations", LayerChecks::activations),
        KernelCheck.tuned("batch norm", LayerChecks::batchNorm),
        KernelCheck.tuned("layer norm", LayerChecks::layerNorm),
        KernelCheck.tuned("softmax", LayerChecks::softmax),
        KernelCheck.tuned("cross-entropies", LayerChecks::entropies),
        KernelCheck.tuned("self-attention", LayerChecks::attention));
  }

  private static void activations(Fixture on) {
    Map<Activation, DoubleUnaryOperator> functions =
        new EnumMap<>(
            Map.of(
                Activation.RELU, z -> Math.max(0, z),
                Activation.SIGMOID, z -> 1 / (1 + Math.exp(-z)),
                Activation.TANH, Math::tanh,
                Activation.SOFTSIGN, z -> z / (1 + Math.abs(z))));
    double[] x = on.numbers(6);
    double[] bias = on.numbers(2);
    functions.forEach(
        (kind, function) -> {
          Tensor out = on.empty();
          Tensor slope = on.empty();
          Supplier<double[]> right = () -> each(6, i -> function.applyAsDouble(x[i] + bias[i / 3]));
          on.kernels.activate(
              kind.getActivationFunction(), on.matrix(x, 2), on.matrix(bias, 2), out, slope);
          expect(out, right.get());
          expectSentBack(slope, x, each(6, i -> 1), right);
        });
  }

  private static void batchNorm(Fixture on) {
    double[] x = on.numbers(6);
    double[] error = on.numbers(6);
    IntToDoubleFunction centred = i -> x[i] - sum(3, k -> x[i / 3 * 3 + k]) / 3;
    IntToDoubleFunction variance =
        row -> sum(3, k -> Math.pow(centred.applyAsDouble(row * 3 + k), 2)) / 3;
    Supplier<double[]> right =
        () ->
            each(6, i -> centred.applyAsDouble(i) / Math.sqrt(variance.applyAsDouble(i / 3) + 0.1));
    RowStatistics statistics = new RowStatistics(on.kernels, 2);
    Tensor out = on.empty();
    Tensor back = on.empty();
    on.kernels.standardize(on.matrix(x, 2), 0.1, statistics, out);
    expect(out, right.get());
    on.kernels.standardizeBack(on.matrix(error, 2), out, null, statistics, back);
    expectSentBack(back, x, error, right);
    on.kernels.sumRows(on.matrix(x, 2), on.matrix(error, 2), out.resize(1, 2));
    expect(out, row -> sum(3, k -> x[row * 3 + k] * error[row * 3 + k]));
  }

  /** The second of the two columns has no variance. */
  private static void layerNorm(Fixture on) {
    ColumnStandardizer kernel = on.kernels.columnStandardizer();
    Tensor out = on.empty();
    double root = Math.sqrt(1.5);
    kernel.standardize(on.matrix(new double[] {1, 2, 2, 2, 3, 2}, 3), out);
    expect(out, -root, 0, 0, 0, root, 0);
    kernel.sendBack(on.matrix(new double[] {0, 1, 3, 2, 0, 4}, 3), out);
    expect(out, -root, 0, 2 * root, 0, -root, 0);
  }

  private static void softmax(Fixture on) {
    double[] x = on.numbers(6);
    double[] error = on.numbers(6);
    Supplier<double[]> right =
        () -> each(6, i -> 1 / sum(2, row -> Math.exp(x[row * 3 + i % 3] - x[i])));
    Tensor probabilities = on.matrix(x, 2);
    Tensor back = on.empty();
    on.kernels.softmax(probabilities, probabilities);
    expect(probabilities, right.get());
    on.kernels.softmaxBack(on.matrix(error, 2), probabilities, back);
    expectSentBack(back, x, error, right);
  }

  private static void entropies(Fixture on) {
    Tensor probabilities = on.matrix(new double[] {0.5, 0}, 2);
    Tensor labels = on.matrix(new double[] {0, 1}, 2);
    Scalar loss = on.kernels.scalar();
    on.kernels.addCrossEntropy(probabilities, labels, 0.125, loss);
    expect(loss.read(), Math.log(8));
    Tensor losses = on.empty();
    Tensor slopes = on.empty();
    on.kernels.binaryEntropy(probabilities, labels, 0.125, losses, slopes);
    expect(losses, Math.log(2), Math.log(8));
    expect(slopes, 2, -8);
  }

  /** Two heads of one feature, over three times of two examples. The last key is masked. */
  private static void attention(Fixture on) {
    double[] series = on.numbers(12);
    double[] error = on.numbers(12);
    List<double[]> weights = Stream.generate(() -> on.numbers(4)).limit(4).toList();
    Supplier<double[]> right = () -> attend(series, weights);
    List<Tensor> gradients = Stream.generate(() -> on.empty().resize(2, 2)).limit(4).toList();
    Tensor out = on.empty();
    SelfAttention kernel = on.kernels.selfAttention(2);
    kernel.attend(
        weights.stream().map(matrix -> on.matrix(matrix, 2)).toList(),
        on.tensor(series, 2, 2, 3),
        on.tensor(new double[] {1, 1, 1, 1, 0, 0}, 2, 3),
        out);
    expect(out, right.get());
    kernel.sendBack(on.tensor(error, 2, 2, 3), out, gradients);
    expectSentBack(out, series, error, right);
    for (int i = 0; i < weights.size(); i++) {
      expectSentBack(gradients.get(i), weights.get(i), error, right);
    }
  }

  private static double[] attend(double[] series, List<double[]> weights) {
    IntFunction<double[]> projected =
        which ->
            each(12, i -> sum(2, k -> weights.get(which)[i / 6 * 2 + k] * series[k * 6 + i % 6]));
    double[] queries = projected.apply(SelfAttention.QUERY);
    double[] keys = projected.apply(SelfAttention.KEY);
    double[] values = projected.apply(SelfAttention.VALUE);
    double[] attended =
        each(
            12,
            i -> {
              int first = i / 6 * 6 + i % 2;
              double[] probabilities =
                  each(2, time -> Math.exp(queries[i] * keys[first + 2 * time]));
              return sum(2, time -> probabilities[time] * values[first + 2 * time])
                  / (probabilities[0] + probabilities[1]);
            });
    double[] last = weights.get(SelfAttention.OUT);
    return each(12, i -> sum(2, head -> last[head * 2 + i / 6] * attended[head * 6 + i % 6]));
  }

  static KernelCheck ofUpdater(FusedUpdater updater) {
    return KernelCheck.tuned(
        "the update",
        on -> {
          Tensor weights = on.matrix(new double[] {1, 2}, 1);
          Tensor gradient = on.matrix(new double[] {4, -8}, 1);
          FusedUpdater.Terms terms = new FusedUpdater.Terms(0.5, 3, 0, 0, new Sgd(0.1), 0);
          updater.apply(terms, 0, 0, gradient, List.of(), weights);
          expect(weights, 0.8, 2.3);
        });
  }
}
