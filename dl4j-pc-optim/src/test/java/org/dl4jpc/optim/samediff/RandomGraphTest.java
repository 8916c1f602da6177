package org.dl4jpc.optim.samediff;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.internal.support.Warnings;
import org.dl4jpc.optim.testing.Checks;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.shade.guava.collect.Iterables;

/** Graphs of ops, drawn at random from those that stock SameDiff differentiates rightly. */
class RandomGraphTest {
  private record Value(SDVariable variable, int rows, int columns) {}

  static IntStream seeds() {
    return IntStream.range(0, Integer.getInteger("graphs", 60));
  }

  /**
   * Each value is a matrix for each example. Later ops read any earlier one, so there are skips and
   * forks.
   */
  private static Sketch draw(int seed, DataType type) {
    Random random = new Random(new SplittableRandom(seed).nextLong());
    Sketch s = new Sketch(type, seed);
    int rows = 1 + random.nextInt(3);
    int columns = 1 + random.nextInt(4);
    List<Value> values =
        new ArrayList<>(List.of(new Value(s.hidden(rows, columns), rows, columns)));
    Map<Integer, SDVariable> shared = new HashMap<>();
    for (int ops = 2 + random.nextInt(12); ops > 0; ops--) {
      Value x =
          values.get(random.nextInt(4) > 0 ? values.size() - 1 : random.nextInt(values.size()));
      List<Value> alike =
          values.stream()
              .filter(other -> other.rows() == x.rows() && other.columns() == x.columns())
              .toList();
      values.add(apply(s, random, x, alike.get(random.nextInt(alike.size())).variable(), shared));
    }
    s.sd.setLossVariables(
        s.sd.math.square(Iterables.getLast(values).variable().sub(0.5)).mean(),
        s.sd.nn.tanh(values.get(random.nextInt(values.size())).variable()).mean());
    IUpdater updater =
        List.of(new Sgd(0.1), new Nesterovs(0.05, 0.9), new Adam(0.05, 0.9, 0.99, 1e-2))
            .get(random.nextInt(3));
    s.sd.setTrainingConfig(
        s.config(updater)
            .l2(random.nextInt(2) * 0.01)
            .weightDecay(random.nextInt(2) * 0.01, true)
            .minimize(random.nextInt(8) > 0)
            .build());
    return s;
  }

  private static Value apply(
      Sketch s, Random random, Value value, SDVariable other, Map<Integer, SDVariable> shared) {
    SDVariable x = value.variable();
    int rows = value.rows();
    int columns = value.columns();
    int width = 1 + random.nextInt(4);
    return switch (random.nextInt(9)) {
      case 0 ->
          new Value(
              s.dense(x.reshape(-1, columns), columns, width).reshape(-1, rows, width),
              rows,
              width);
      case 1 ->
          new Value(
              x.reshape(-1, columns)
                  .mmul(shared.computeIfAbsent(columns, size -> s.weights(size, size)))
                  .reshape(-1, rows, columns),
              rows,
              columns);
      case 2 -> new Value(x.permute(0, 2, 1), columns, rows);
      case 3 -> new Value(x.reshape(-1, columns, rows), columns, rows);
      case 4 -> new Value(s.sd.nn.tanh(s.sd.mmul(x, other, false, true, false)), rows, rows);
      case 5 -> new Value(s.sd.concat(2, x, other), rows, 2 * columns);
      case 6 -> new Value(x.mean(true, 1), 1, columns);
      default -> new Value(byElement(s, random, value, other), rows, columns);
    };
  }

  private static SDVariable byElement(Sketch s, Random random, Value value, SDVariable other) {
    SDVariable x = value.variable();
    return switch (random.nextInt(12)) {
      case 0 -> x.add(other);
      case 1 -> s.sd.nn.sigmoid(x).mul(other);
      case 2 -> x.sub(s.weights(value.rows(), 1));
      case 3 -> x.mul(s.weights(value.columns()));
      case 4 -> x.add(s.constant(value.rows(), value.columns()));
      case 5 -> x.mul(s.input(value.rows(), 1));
      case 6 -> s.sd.nn.softmax(x, 1 + random.nextInt(2));
      case 7 -> s.sd.nn.gelu(x);
      case 8 -> s.sd.nn.leakyRelu(x, 0.25);
      case 9 -> s.sd.math.sin(x);
      case 10 -> x.div(s.sd.math.square(other).add(1));
      default -> x.rsub(0.5).div(2);
    };
  }

  private static double[] trained(Sketch sketch, PcOptimizer settings) {
    if (settings != null) {
      Warnings.muted(() -> settings.wrap(sketch.sd));
    }
    for (int i = 0; i < 3; i++) {
      sketch.sd.fit(sketch.minibatch());
      // Later minibatches are smaller. With one example, stock's product can fail.
      sketch.data.replaceAll((name, array) -> array.get(NDArrayIndex.interval(0, 2)).dup());
    }
    return sketch.parameters();
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void theDefaultRuleGivesStocksParameters(int seed) {
    double[] stock = trained(draw(seed, DataType.DOUBLE), null);
    assertThat(trained(draw(seed, DataType.DOUBLE), PcOptimizer.defaults()))
        .containsExactly(stock, within(1e-9));
    assertThat(trained(draw(seed, DataType.FLOAT), PcOptimizer.defaults()))
        .containsExactly(stock, within(1e-4));
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void valuesMoveAsTheyDoUnderSameDiffsOwnOps(int seed) {
    PcOptimizer strict = PcOptimizer.builder().rule(Rule.STRICT).steps(4).build();
    assertThat(trained(draw(seed, DataType.DOUBLE), strict))
        .containsExactly(
            Checks.onGeneralPredictors(() -> trained(draw(seed, DataType.DOUBLE), strict)),
            within(1e-9));
  }
}
