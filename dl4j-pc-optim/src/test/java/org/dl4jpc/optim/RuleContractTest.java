package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.dl4jpc.optim.testing.Batches.images;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Batches.series;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.onPortableKernels;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Checks.unconverged;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.cnn;
import static org.dl4jpc.optim.testing.Nets.lstm;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.noisyMlp;
import static org.dl4jpc.optim.testing.Nets.residual;

import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.assertj.core.util.DoubleComparator;
import org.deeplearning4j.nn.conf.BackpropType;
import org.deeplearning4j.nn.conf.dropout.GaussianDropout;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.listeners.CollectScoresListener;
import org.dl4jpc.optim.internal.dl4j.training.PcNetwork;
import org.dl4jpc.optim.internal.kernel.portable.PortableKernels;
import org.dl4jpc.optim.internal.predictor.RandomState;
import org.dl4jpc.optim.report.InferenceReport;
import org.dl4jpc.optim.testing.Checks;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.util.FeatureUtil;

/** What holds for every rule and solver, on both kinds of kernel. */
class RuleContractTest {
  static Stream<PcOptimizer> optimizers() {
    return Stream.of(
            Arrays.stream(Rule.values()).map(Checks::rule),
            Stream.of(Solver.MOMENTUM, Solver.ADAM).map(solver -> rule(Rule.STRICT).solver(solver)),
            Arrays.stream(Nudging.values()).map(sign -> rule(Rule.STRICT).nudging(sign, 0.3)),
            Stream.of(
                WaveTest.wave(),
                WaveTest.wave().nudging(Nudging.NEGATIVE, 0.3),
                rule(Rule.STRICT).automaticOutputVariance(0.1),
                rule(Rule.ERROR_BASED).steps(5),
                unconverged().toBuilder(),
                unconverged().toBuilder().pathShortcut(true),
                rule(Rule.ERROR_BASED).solver(Solver.MOMENTUM).nudging(Nudging.CENTRED, 0.5)))
        .flatMap(all -> all)
        .map(PcOptimizer.Builder::build);
  }

  @ParameterizedTest
  @MethodSource("optimizers")
  void learns(PcOptimizer optimizer) {
    INDArray features = noise(1, 32, 4);
    DataSet data =
        new DataSet(
            features,
            FeatureUtil.toOutcomeMatrix(features.getColumns(0, 1, 2).argMax(1).toIntVector(), 3));
    ComputationGraph network =
        optimizer.wrap(residual(base(DataType.FLOAT).updater(new Adam(0.02))));
    double before = network.score(data);
    train(network, Collections.nCopies(60, data.toMultiDataSet()));
    assertThat(network.score(data)).isLessThan(before / 3);
    assertThat(network.getIterationCount()).isEqualTo(60);
  }

  @ParameterizedTest
  @MethodSource("optimizers")
  void givesOneResultInBothModelTypesAndOnBothKernels(PcOptimizer optimizer) {
    Supplier<MultiLayerNetwork> floats = () -> cnn(base()).convertDataType(DataType.FLOAT);
    INDArray expected = train(optimizer.wrap(cnn(base())), images(1), images(2));
    ComputationGraph graph = cnn(base()).toComputationGraph();
    graph.conf().setSeed(cnn(base()).conf().getSeed());
    assertClose(train(optimizer.wrap(graph), images(1), images(2)), expected, 1e-12);
    double rounding = optimizer.solver().equals(Optional.of(Solver.ADAM)) ? 2e-2 : 1e-4;
    assertClose(train(optimizer.wrap(floats.get()), images(1), images(2)), expected, rounding);
    assertClose(
        train(onPortableKernels(() -> optimizer.wrap(floats.get())), images(1), images(2)),
        expected,
        rounding);
  }

  @ParameterizedTest
  @MethodSource("optimizers")
  void scoreNoiseAndRunningStatisticsAreThoseOfOneForwardPass(PcOptimizer optimizer) {
    // Plain dropout has a tuned path, and Gaussian dropout takes the general one.
    MultiLayerNetwork stock = noisyMlp(base().dropOut(new GaussianDropout(0.1)));
    train(stock, rows(1));
    RandomState afterBackprop = RandomState.current();
    MultiLayerNetwork wrapped = optimizer.wrap(noisyMlp(base().dropOut(new GaussianDropout(0.1))));
    train(wrapped, rows(1));
    assertThat(RandomState.current()).isEqualTo(afterBackprop);
    assertThat(wrapped.score()).isCloseTo(stock.score(), within(1e-12));
    assertThat(wrapped.gradient().gradientForVariable().keySet())
        .isEqualTo(stock.gradient().gradientForVariable().keySet());
    assertClose(wrapped.getParam("1_mean"), stock.getParam("1_mean"), 1e-12);
    assertClose(wrapped.getParam("1_log10stdev"), stock.getParam("1_log10stdev"), 1e-12);
  }

  @ParameterizedTest
  @MethodSource("optimizers")
  void recurrentStateAdvancesOnceASegment(PcOptimizer optimizer) {
    Function<UnaryOperator<MultiLayerNetwork>, List<Double>> scores =
        wrap -> {
          MultiLayerNetwork network = lstm(base().updater(new Sgd(0)));
          network.getLayerWiseConfigurations().setBackpropType(BackpropType.TruncatedBPTT);
          network.getLayerWiseConfigurations().setTbpttFwdLength(2);
          CollectScoresListener listener = new CollectScoresListener(1);
          network.setListeners(listener);
          wrap.apply(network).fit(series(1, 5));
          return List.copyOf(listener.getListScore());
        };
    assertThat(scores.apply(optimizer::wrap))
        .hasSize(3)
        .usingElementComparator(new DoubleComparator(1e-14))
        .isEqualTo(scores.apply(stock -> stock));
  }

  @ParameterizedTest
  @MethodSource("optimizers")
  void treatsEachExampleAloneAndLeavesTheDataAsItWas(PcOptimizer optimizer) {
    DataSet one = rows(1).get(0);
    DataSet thrice = DataSet.merge(List.of(one, one, one));
    MultiLayerNetwork network = optimizer.wrap(mlp());
    network.fit(thrice);
    assertThat(thrice).isEqualTo(DataSet.merge(List.of(one, one, one)));
    assertClose(network.params().sub(mlp().params()), train(optimizer.wrap(mlp()), one), 1e-9);
  }

  @ParameterizedTest
  @MethodSource("optimizers")
  void aListenerChangesNothing(PcOptimizer optimizer) {
    ComputationGraph watched = optimizer.wrap(residual(base().dropOut(0.9)));
    List<InferenceReport> reports = StepRecorder.attachTo(watched);
    assertClose(
        train(watched, rows(1)),
        train(optimizer.wrap(residual(base().dropOut(0.9))), rows(1)),
        1e-13);
    InferenceReport last = PcNetworks.lastReport(watched).orElseThrow();
    assertThat(reports.get(0).steps()).isZero();
    assertThat(reports.get(reports.size() - 1))
        .usingRecursiveComparison()
        .ignoringFields("converged")
        .isEqualTo(last);
  }

  @ParameterizedTest
  @MethodSource("optimizers")
  void survivesJsonAndJavaSerialization(PcOptimizer optimizer) {
    assertThat(PcOptimizer.fromJson(optimizer.toJson())).isEqualTo(optimizer);
    assertThat(org.apache.commons.lang3.SerializationUtils.clone(optimizer)).isEqualTo(optimizer);
  }

  /** Two reads belong to the minibatch: the checks at its start and its end. */
  @ParameterizedTest
  @CsvSource({
    "FIXED_PREDICTION, , false, 0",
    "FIXED_PREDICTION, , true, 1",
    "STRICT, MOMENTUM, false, 0",
    "STRICT, ADAM, true, 1",
    "STRICT, EULER, false, 1",
    "STRICT, EULER, true, 1",
    "ERROR_BASED, EULER, true, 1",
    "INCREMENTAL, EULER, false, 1"
  })
  void portableKernelsReadBackOneScalarAStepAtMost(
      Rule rule, Solver solver, boolean tolerance, int readsPerStep) {
    PcOptimizer.Builder builder = rule(rule).inferenceRate(0.01).steps(7);
    Optional.ofNullable(solver).ifPresent(builder::solver);
    PcOptimizer optimizer = (tolerance ? builder.tolerance(1e-9) : builder).build();
    MultiLayerNetwork network = onPortableKernels(() -> optimizer.wrap(cnn(base(DataType.FLOAT))));
    network.fit(images(1));
    assertThat(((PortableKernels) ((PcNetwork) network).trainer().circuit().kernels()).readBacks())
        .isBetween(2 + 6L * readsPerStep, 2 + 7L * readsPerStep);
  }
}
