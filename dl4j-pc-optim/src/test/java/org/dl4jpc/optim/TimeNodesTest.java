package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dl4jpc.optim.testing.Batches.mixedData;
import static org.dl4jpc.optim.testing.Batches.multi;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.series;
import static org.dl4jpc.optim.testing.Batches.shares;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.fixed;
import static org.dl4jpc.optim.testing.Checks.gradientOf;
import static org.dl4jpc.optim.testing.Checks.logOf;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.initialised;
import static org.dl4jpc.optim.testing.Nets.lstm;
import static org.dl4jpc.optim.testing.Nets.mixed;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.softmax;
import static org.dl4jpc.optim.testing.Nets.softmaxSeries;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.math3.distribution.BinomialDistribution;
import org.deeplearning4j.nn.conf.BackpropType;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.dropout.GaussianDropout;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.testing.cuda.OnSimulatedCuda;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.ops.transforms.Transforms;

/** A value node at each time, against BPTT, the binomial law, and the same net unrolled by hand. */
@OnSimulatedCuda
class TimeNodesTest {
  private static final int TIMES = 4;

  static Stream<PcOptimizer> exact() {
    return Stream.of(
            rule(Rule.FIXED_PREDICTION),
            rule(Rule.Z_IL),
            rule(Rule.FIXED_PREDICTION).inferenceRate(0.7),
            fixed(1, 12).toBuilder().pathShortcut(true))
        .map(settings -> settings.timeNodes(true).build());
  }

  static Stream<PcOptimizer> unconverged() {
    return Stream.of(
            fixed(0.3, 3).toBuilder(),
            fixed(0.3, 3).toBuilder().pathShortcut(true),
            rule(Rule.STRICT),
            rule(Rule.STRICT).inferenceRate(3).steps(3),
            rule(Rule.STRICT).solver(Solver.MOMENTUM).steps(5),
            WaveTest.wave().outputVariance(4),
            WaveTest.wave(),
            rule(Rule.ERROR_BASED),
            rule(Rule.ERROR_BASED).inferenceRate(0.1))
        .map(PcOptimizer.Builder::build);
  }

  private static PcOptimizer byTimes(PcOptimizer settings) {
    return settings.toBuilder().timeNodes(true).build();
  }

  private static MultiLayerNetwork simple() {
    return chain(
        base(),
        InputType.recurrent(4),
        new LastTimeStep(new SimpleRnn.Builder().nOut(3).build()),
        softmax(3));
  }

  private static MultiLayerNetwork truncated(MultiLayerNetwork network) {
    network.getLayerWiseConfigurations().setBackpropType(BackpropType.TruncatedBPTT);
    network.getLayerWiseConfigurations().setTbpttFwdLength(3);
    return network;
  }

  @ParameterizedTest
  @MethodSource("exact")
  void convergesToBpttUnderMasksDropoutAndTruncation(PcOptimizer optimizer) {
    DataSet masked = series(1, 5);
    masked.setFeaturesMaskArray(
        Nd4j.createFromArray(new double[][] {{1, 1, 1, 0, 0}, {0, 1, 1, 1, 1}, {1, 0, 1, 1, 1}}));
    masked.setLabelsMaskArray(masked.getFeaturesMaskArray());
    Supplier<MultiLayerNetwork> stacked =
        () ->
            chain(
                base().dropOut(0.8),
                InputType.recurrent(4),
                new SimpleRnn.Builder().nOut(3).build(),
                dense(3),
                new LSTM.Builder().nOut(2).build(),
                softmaxSeries(3));
    assertClose(
        train(optimizer.wrap(stacked.get()), masked, series(2, 3)),
        train(stacked.get(), masked, series(2, 3)),
        1e-9);
    assertClose(
        train(optimizer.wrap(truncated(lstm(base()))), masked),
        train(truncated(lstm(base())), masked),
        1e-9);
    assertClose(
        gradientOf(optimizer.wrap(mixed(base())), mixedData(1)),
        gradientOf(mixed(base()), mixedData(1)),
        1e-9);
  }

  /** Each time has an input feature of its own, so a row of the gradient is one time's error. */
  @Test
  void theErrorSomeTimesBackHasABinomialShare() {
    Supplier<MultiLayerNetwork> network =
        () ->
            chain(
                base(),
                InputType.recurrent(TIMES),
                new LastTimeStep(new LSTM.Builder().nOut(3).build()),
                softmax(3));
    DataSet data =
        new DataSet(
            Nd4j.eye(TIMES).castTo(DataType.DOUBLE).reshape(1, TIMES, TIMES), shares(1, 1, 3));
    INDArray full = gradientOf(network.get(), data).get("0_W");
    INDArray partial = gradientOf(byTimes(fixed(0.3, 6)).wrap(network.get()), data).get("0_W");
    for (int back = 0; back < TIMES; back++) {
      double share = 1 - new BinomialDistribution(6, 0.3).cumulativeProbability(back);
      assertClose(
          partial.getRow(TIMES - 1 - back), full.getRow(TIMES - 1 - back).mul(share), 1e-12);
    }
  }

  /** The unrolled net has a dense layer for each time, on the input and the earlier state. */
  @ParameterizedTest
  @MethodSource("unconverged")
  void everyRuleDoesWhatItDoesOnTheUnrolledNetwork(PcOptimizer optimizer) {
    MultiLayerNetwork rolled = simple();
    INDArray features = noise(1, 3, 4, TIMES);
    GraphBuilder graph = base().graphBuilder().addInputs("h0");
    List<INDArray> inputs = new ArrayList<>(List.of(Nd4j.zeros(DataType.DOUBLE, 3, 3)));
    for (int time = 1; time <= TIMES; time++) {
      graph
          .addInputs("u" + time)
          .addLayer(
              "h" + time,
              new DenseLayer.Builder().nIn(7).nOut(3).build(),
              "u" + time,
              "h" + (time - 1));
      inputs.add(features.slice(time - 1, 2).dup());
    }
    ComputationGraph unrolled =
        initialised(
            graph
                .addLayer(
                    "out",
                    new OutputLayer.Builder().activation(Activation.SOFTMAX).nIn(3).nOut(3).build(),
                    "h" + TIMES)
                .setOutputs("out"));
    unrolled.getParam("out_W").assign(rolled.getParam("1_W"));
    for (int time = 1; time <= TIMES; time++) {
      unrolled
          .getParam("h" + time + "_W")
          .assign(Nd4j.vstack(rolled.getParam("0_W"), rolled.getParam("0_RW")));
    }
    Map<String, INDArray> byTime =
        gradientOf(
            optimizer.wrap(unrolled), multi(inputs.toArray(INDArray[]::new), shares(2, 3, 3)));
    Map<String, INDArray> gradient =
        gradientOf(byTimes(optimizer).wrap(rolled), new DataSet(features, shares(2, 3, 3)));
    INDArray summed =
        IntStream.rangeClosed(1, TIMES)
            .mapToObj(time -> byTime.get("h" + time + "_W"))
            .reduce(INDArray::add)
            .orElseThrow();
    assertClose(Nd4j.vstack(gradient.get("0_W"), gradient.get("0_RW")), summed, 1e-9);
    assertClose(gradient.get("1_W"), byTime.get("out_W"), 1e-9);
  }

  @ParameterizedTest
  @MethodSource("unconverged")
  void paddingAtTheEndChangesNothingAndFloatsFollowDoubles(PcOptimizer settings) {
    PcOptimizer optimizer = byTimes(settings.toBuilder().steps(6).build());
    DataSet data = series(1, 3);
    INDArray mask = Nd4j.createFromArray(new double[][] {{1, 1, 1, 0, 0}}).repeat(0, 3);
    DataSet padded =
        new DataSet(
            Nd4j.concat(2, data.getFeatures(), noise(2, 3, 4, 2).muli(9)),
            Nd4j.concat(2, data.getLabels(), shares(3, 3, 3, 2)),
            mask,
            mask);
    INDArray expected = train(optimizer.wrap(lstm(base())), data);
    assertClose(train(optimizer.wrap(lstm(base())), padded), expected, 1e-9);
    assertClose(
        train(optimizer.wrap(lstm(base()).convertDataType(DataType.FLOAT)), padded),
        expected,
        1e-3);
  }

  /**
   * Strict's gradient tends to the true one, which goes through padding and from the stored state.
   */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void atAGreatVarianceStrictCrossesGapsAndSegments(boolean segments) {
    DataSet data = series(1, 5);
    data.setFeaturesMaskArray(
        Nd4j.createFromArray(new double[][] {{1, 0, 0, 1, 1}, {0, 1, 1, 1, 1}, {1, 1, 1, 1, 0}}));
    data.setLabelsMaskArray(data.getFeaturesMaskArray());
    Supplier<MultiLayerNetwork> network = () -> segments ? truncated(lstm(base())) : lstm(base());
    PcOptimizer wave = WaveTest.wave().outputVariance(1e9).build();
    assertClose(
        train(byTimes(wave).wrap(network.get()), data),
        train(wave.wrap(network.get()), data),
        1e-7);
  }

  @Test
  void incrementalStepsLearn() {
    MultiLayerNetwork network =
        rule(Rule.INCREMENTAL).timeNodes(true).build().wrap(lstm(base().updater(new Adam(0.01))));
    DataSet data = series(1, 3);
    double least =
        -Transforms.log(data.getLabels()).muli(data.getLabels()).sumNumber().doubleValue() / 3;
    double before = network.score(data) - least;
    train(network, Collections.nCopies(15, data.toMultiDataSet()));
    assertThat(network.score(data) - least).isLessThan(before / 3);
  }

  @Test
  void theDepthAndTheUsualStepsFollowTheSeries() {
    MultiLayerNetwork network = byTimes(WaveTest.wave().build()).wrap(lstm(base()));
    for (int length : new int[] {7, 2}) {
      network.fit(series(1, length));
      assertThat(PcNetworks.lastReport(network).orElseThrow().steps()).isEqualTo(2 * (length + 1));
    }
    assertThat(PcNetworks.summary(network)).contains("each time", "Depth: 3");
    assertThat(
            logOf(() -> train(byTimes(fixed(1, 3)).wrap(lstm(base())), series(1, 7), series(2, 8))))
        .containsOnlyOnce("steps is 3");
  }

  @Test
  void refusesWhatItCannotTakeApart() {
    PcOptimizer optimizer = byTimes(PcOptimizer.defaults());
    assertThatThrownBy(() -> optimizer.wrapModel(mlp()))
        .hasMessageContainingAll("timeNodes", "no SimpleRnn or LSTM");
    assertThatThrownBy(
            () ->
                optimizer.wrapModel(
                    chain(
                        base(),
                        InputType.recurrent(4),
                        new Bidirectional(new LSTM.Builder().nOut(2).build()),
                        softmaxSeries(3))))
        .hasMessageContainingAll("\"layer0\"", "one direction");
    assertThatThrownBy(
            () -> optimizer.wrap(lstm(base().dropOut(new GaussianDropout(0.1)))).fit(series(1, 2)))
        .hasMessageContainingAll("\"layer0\"", "plain dropout");
  }
}
