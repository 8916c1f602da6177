package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.dl4jpc.optim.testing.Batches.images;
import static org.dl4jpc.optim.testing.Batches.mixedData;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Batches.series;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.fixed;
import static org.dl4jpc.optim.testing.Checks.gradientOf;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.cnn;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.lstm;
import static org.dl4jpc.optim.testing.Nets.mixed;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.softmax;

import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.apache.commons.math3.distribution.BinomialDistribution;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.layers.ValueLayer;
import org.dl4jpc.optim.testing.RandomGraph;
import org.ejml.simple.SimpleMatrix;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.MultiDataSet;

class FixedPredictionTest {
  private static final List<PcOptimizer> CONVERGED =
      List.of(
          PcOptimizer.defaults(),
          PcOptimizer.builder().inferenceRate(0.5).build(),
          fixed(1, 8),
          fixed(1.3, 80),
          rule(Rule.Z_IL).build());

  private static void assertConvergesToBackprop(Supplier<Model> model, MultiDataSet data) {
    Model stock = model.get();
    Map<String, INDArray> expected = gradientOf(stock, data);
    for (PcOptimizer optimizer : CONVERGED) {
      Model wrapped = optimizer.wrapModel(model.get());
      assertClose(gradientOf(wrapped, data), expected, 1e-9);
      assertThat(wrapped.score()).isCloseTo(stock.score(), within(1e-12));
      assertThat(PcNetworks.lastReport(wrapped).orElseThrow().converged())
          .as("%s", optimizer)
          .isTrue();
    }
  }

  @Test
  void convergesToBackpropOnAChain() {
    assertConvergesToBackprop(() -> mlp(base().l2(0.01)), rows(1).toMultiDataSet());
  }

  @Test
  void convergesToBackpropOnACnn() {
    assertConvergesToBackprop(() -> cnn(base()), images(1).toMultiDataSet());
  }

  @Test
  void convergesToBackpropOnAnLstm() {
    assertConvergesToBackprop(() -> lstm(base()), series(1, 4).toMultiDataSet());
  }

  @Test
  void convergesToBackpropOnAMixedGraph() {
    assertConvergesToBackprop(() -> mixed(base()), mixedData(1));
  }

  @Property(tries = 15, seed = "1")
  void convergesToBackpropOnRandomGraphs(@ForAll int seed) {
    RandomGraph graph = new RandomGraph(seed);
    assertConvergesToBackprop(() -> graph.build(1), graph.data());
  }

  private static double share(int steps, double rate, int distance) {
    BinomialDistribution arrivals = new BinomialDistribution(null, steps, rate);
    return IntStream.rangeClosed(distance, steps).mapToDouble(arrivals::probability).sum();
  }

  @ParameterizedTest
  @CsvSource({"0.1, 20", "0.1, 3", "0.7, 2", "1, 1", "0.01, 1000"})
  void followsTheBinomialLawOnAChain(double rate, int steps) {
    Map<String, INDArray> expected = gradientOf(mlp(), rows(2));
    expected.forEach(
        (key, array) -> array.muli(share(steps, rate, 3 - Integer.parseInt(key.substring(0, 1)))));
    assertClose(gradientOf(fixed(rate, steps).wrap(mlp()), rows(2)), expected, 1e-11);
    assertClose(
        gradientOf(fixed(rate, steps).toBuilder().pathShortcut(true).build().wrap(mlp()), rows(2)),
        expected,
        1e-11);
  }

  /**
   * Backprop's gradient is a polynomial in the marker, with one coefficient for each path length.
   */
  @Property(tries = 15, seed = "2")
  void followsTheLawPathByPathOnRandomGraphs(
      @ForAll int seed, @ForAll @IntRange(min = 1, max = 9) int steps) {
    RandomGraph graph = new RandomGraph(seed);
    int points = 7;
    SimpleMatrix powers = new SimpleMatrix(points, points);
    SimpleMatrix shares = new SimpleMatrix(points, 1);
    double[] markers =
        IntStream.range(0, points).mapToDouble(i -> Math.cos(Math.PI * i / (points - 1))).toArray();
    for (int length = 0; length < points; length++) {
      shares.set(length, share(steps, 0.4, length));
      for (int i = 0; i < points; i++) {
        powers.set(length, i, Math.pow(markers[i], length));
      }
    }
    SimpleMatrix weights = powers.solve(shares);
    Map<String, INDArray> expected = new TreeMap<>();
    for (int i = 0; i < points; i++) {
      double weight = weights.get(i);
      gradientOf(graph.build(markers[i]), graph.data())
          .forEach((key, array) -> expected.merge(key, array.mul(weight), INDArray::add));
    }
    assertClose(gradientOf(fixed(0.4, steps).wrap(graph.build(1)), graph.data()), expected, 1e-8);
    assertClose(
        gradientOf(
            fixed(0.4, steps).toBuilder().pathShortcut(true).build().wrap(graph.build(1)),
            graph.data()),
        expected,
        1e-8);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void valueLayersAreTheOnlyNodes(boolean shortcut) {
    Supplier<MultiLayerNetwork> marked =
        () ->
            chain(
                base(),
                InputType.feedForward(4),
                dense(5),
                dense(5),
                new ValueLayer(),
                dense(5),
                dense(5),
                new ValueLayer(),
                dense(5),
                softmax(3));
    Map<String, Integer> distances = Map.of("0", 2, "1", 2, "3", 1, "4", 1, "6", 0, "7", 0);
    Map<String, INDArray> expected = gradientOf(marked.get(), rows(3));
    assertClose(gradientOf(PcOptimizer.defaults().wrap(marked.get()), rows(3)), expected, 1e-11);
    expected.forEach((key, array) -> array.muli(share(3, 0.2, distances.get(key.substring(0, 1)))));
    assertClose(
        gradientOf(
            fixed(0.2, 3).toBuilder().pathShortcut(shortcut).build().wrap(marked.get()), rows(3)),
        expected,
        1e-11);
  }

  private static int stepsTaken(PcOptimizer optimizer) {
    MultiLayerNetwork network = optimizer.wrap(mlp());
    network.fit(rows(1));
    return PcNetworks.lastReport(network).orElseThrow().steps();
  }

  @Test
  void takesTheStepsThatTheSettingsPromise() {
    assertThat(stepsTaken(PcOptimizer.defaults())).isEqualTo(3);
    assertThat(stepsTaken(fixed(1, 9))).isEqualTo(9);
    assertThat(stepsTaken(fixed(0.5, 500).toBuilder().tolerance(1e-3).build())).isBetween(10, 30);
    assertThat(stepsTaken(fixed(0.5, 6).toBuilder().tolerance(1e-9).build())).isEqualTo(6);
    assertThat(stepsTaken(PcOptimizer.builder().inferenceRate(0.5).tolerance(1e6).build()))
        .as("a node that no error has reached has not converged")
        .isGreaterThanOrEqualTo(3);
  }

  @Test
  void floatsConvergeAtASlowRate() {
    Map<String, INDArray> actual =
        gradientOf(
            PcOptimizer.builder()
                .inferenceRate(0.01)
                .tolerance(1e-12)
                .build()
                .wrap(mlp(base(DataType.FLOAT))),
            rows(1));
    assertClose(actual, gradientOf(mlp(base(DataType.FLOAT)), rows(1)), 1e-3);
  }

  @Test
  void calculateGradientsGivesPcGradientsAndTheInputError() {
    DataSet data = rows(4);
    Pair<Gradient, INDArray> stock =
        mlp().calculateGradients(data.getFeatures(), data.getLabels(), null, null);
    Pair<Gradient, INDArray> pc =
        fixed(0.3, 4)
            .wrap(mlp())
            .calculateGradients(data.getFeatures(), data.getLabels(), null, null);
    assertClose(pc.getSecond(), stock.getSecond().mul(share(4, 0.3, 3)), 1e-11);
    assertClose(
        pc.getFirst().getGradientFor("1_W"),
        stock.getFirst().getGradientFor("1_W").mul(share(4, 0.3, 2)),
        1e-11);
  }
}
