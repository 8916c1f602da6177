package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.dl4jpc.optim.testing.Batches.mixedData;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Batches.series;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.gradientOf;
import static org.dl4jpc.optim.testing.Checks.relativeError;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.lstm;
import static org.dl4jpc.optim.testing.Nets.mixed;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.residual;
import static org.dl4jpc.optim.testing.Nets.softmax;

import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.DoubleUnaryOperator;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.optim.report.InferenceReport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.inverse.InvertMatrix;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Sgd;

/** The rules that move values, against closed forms. */
class StrictTest {
  private static final INDArray INPUTS = noise(1, 6, 4);
  private static final INDArray TARGETS = noise(2, 6, 2);
  private static final DataSet DATA = new DataSet(INPUTS, TARGETS);

  private static MultiLayerNetwork linear(NeuralNetConfiguration.Builder base) {
    return chain(
        base.activation(Activation.IDENTITY),
        InputType.feedForward(4),
        dense(3),
        dense(3),
        new GaussianOutputLayer.Builder().nOut(2).build());
  }

  /**
   * At equilibrium the output's error is shared out by the covariance Σ₀I + W₂ᵀW₂ + (W₁W₂)ᵀW₁W₂.
   */
  private static Map<String, INDArray> equilibriumGradient(double variance) {
    MultiLayerNetwork network = linear(base());
    INDArray last = network.getParam("2_W");
    INDArray both = network.getParam("1_W").mmul(last);
    INDArray covariance =
        Nd4j.eye(2)
            .castTo(DataType.DOUBLE)
            .muli(variance)
            .addi(last.transpose().mmul(last))
            .addi(both.transpose().mmul(both));
    INDArray outputError =
        TARGETS.sub(network.output(INPUTS)).mmul(InvertMatrix.invert(covariance, false));
    List<INDArray> errors =
        List.of(
            outputError.mmul(both.transpose()), outputError.mmul(last.transpose()), outputError);
    Map<String, INDArray> gradient = new TreeMap<>();
    INDArray value = INPUTS;
    for (int layer = 0; layer < 3; layer++) {
      gradient.put(layer + "_W", value.transpose().mmul(errors.get(layer)).muli(-variance));
      gradient.put(layer + "_b", errors.get(layer).sum(0).muli(-variance));
      value =
          layer < 2 ? value.mmul(network.getParam(layer + "_W")).addi(errors.get(layer)) : value;
    }
    return gradient;
  }

  @ParameterizedTest
  @CsvSource({
    "STRICT, EULER, 1",
    "STRICT, EULER, 7",
    "STRICT, MOMENTUM, 1",
    "ERROR_BASED, EULER, 1",
    "ERROR_BASED, MOMENTUM, 7"
  })
  void aLinearNetworkReachesItsClosedFormEquilibrium(Rule rule, Solver solver, double variance) {
    MultiLayerNetwork network =
        rule(rule)
            .solver(solver)
            .inferenceRate(0.15)
            .tolerance(1e-11)
            .outputVariance(variance)
            .build()
            .wrap(linear(base()));
    assertClose(gradientOf(network, DATA), equilibriumGradient(variance), 1e-9);
    assertThat(PcNetworks.lastReport(network).orElseThrow().converged()).isTrue();
  }

  @Test
  void theWaveSolverReachesItToo() {
    MultiLayerNetwork network =
        WaveTest.wave().tolerance(1e-11).outputVariance(7).build().wrap(linear(base()));
    assertClose(gradientOf(network, DATA), equilibriumGradient(7), 1e-9);
  }

  /**
   * The network x → x₁ → y with weights 1 and w, the input 0 and the target 1, so F = ½x₁² + ½(1 −
   * wx₁)².
   */
  private static MultiLayerNetwork scalar(
      PcOptimizer.Builder settings, double weight, IUpdater updater) {
    MultiLayerNetwork network =
        chain(
            base().updater(updater).activation(Activation.IDENTITY),
            InputType.feedForward(1),
            dense(1),
            new GaussianOutputLayer.Builder().nOut(1).build());
    network.setParams(Nd4j.createFromArray(1, 0, weight, 0));
    return settings.build().wrap(network);
  }

  private static final DataSet POINT =
      new DataSet(Nd4j.zeros(DataType.DOUBLE, 1, 1), Nd4j.ones(DataType.DOUBLE, 1, 1));

  /** The hidden bias's gradient is −ε, which here is −x₁. */
  private static double hiddenValue(PcOptimizer.Builder settings, double weight) {
    return -gradientOf(scalar(settings, weight, new Sgd(1)), POINT).get("0_b").getDouble(0);
  }

  private static double slope(double x, double weight) {
    return x - weight * (1 - weight * x);
  }

  @Test
  void eachSolverTakesItsOwnSteps() {
    double euler = 0;
    double heavy = 0;
    double velocity = 0;
    double adam = 0;
    double mean = 0;
    double square = 0;
    for (int step = 1; step <= 4; step++) {
      euler -= 0.1 * slope(euler, 2);
      velocity = 0.6 * velocity + slope(heavy, 2);
      heavy -= 0.1 * velocity;
      mean = 0.9 * mean + 0.1 * slope(adam, 2);
      square = 0.999 * square + 0.001 * Math.pow(slope(adam, 2), 2);
      adam -=
          0.1
              * mean
              / (1 - Math.pow(0.9, step))
              / (Math.sqrt(square / (1 - Math.pow(0.999, step))) + 1e-8);
    }
    Supplier<PcOptimizer.Builder> four = () -> rule(Rule.STRICT).inferenceRate(0.1).steps(4);
    assertThat(hiddenValue(four.get(), 2)).isCloseTo(euler, within(1e-13));
    assertThat(hiddenValue(four.get().solver(Solver.MOMENTUM).momentum(0.6), 2))
        .isCloseTo(heavy, within(1e-13));
    assertThat(hiddenValue(four.get().solver(Solver.ADAM), 2)).isCloseTo(adam, within(1e-13));
  }

  @Test
  void aStepThatRaisesTheEnergyIsUndoneAndDoesNotCount() {
    // The curvature is 10, so the rates 1, ½ and ¼ overshoot, and ⅛ is the first to descend.
    double x = 0;
    for (int step = 0; step < 3; step++) {
      x -= 0.125 * slope(x, 3);
    }
    assertThat(hiddenValue(rule(Rule.STRICT).inferenceRate(1).steps(3), 3))
        .isCloseTo(x, within(1e-13));
  }

  /** With labels that do not sum to 1, a step is judged by sending the errors at its end. */
  @Test
  void aStepThatTheSlopesRejectIsTriedAgainInItsFirstDirection() {
    DataSet data = rows(1);
    data.getLabels().muli(2);
    PcOptimizer.Builder settings = rule(Rule.STRICT).steps(2);
    MultiLayerNetwork bold = settings.inferenceRate(64).build().wrap(mlp());
    List<InferenceReport> reports = StepRecorder.attachTo(bold);
    Map<String, INDArray> actual = gradientOf(bold, data);
    assertThat(reports.get(2).halvings()).isPositive().isEqualTo(reports.get(1).halvings());
    assertClose(
        actual,
        gradientOf(settings.inferenceRate(reports.get(1).rate()).build().wrap(mlp()), data),
        1e-12);
  }

  @Test
  void twelveHalvingsInARowEndInferenceWhereItWas() {
    assertThat(hiddenValue(rule(Rule.STRICT).inferenceRate(0.19 * 4096).steps(1), 3))
        .isCloseTo(0.57, within(1e-12));
    assertThat(hiddenValue(rule(Rule.STRICT).inferenceRate(0.21 * 4096).steps(1), 3))
        .isCloseTo(0, within(1e-15));
  }

  @Test
  void incrementalUpdatesTheWeightsAtEveryStep() {
    double x = 0;
    double bias = 0;
    double weight = 2;
    double outputBias = 0;
    for (int step = 0; step < 3; step++) {
      x -= 0.1 * (x - bias - weight * (1 - weight * x - outputBias));
      double outputError = 1 - weight * x - outputBias;
      bias += 0.05 * (x - bias);
      weight += 0.05 * outputError * x;
      outputBias += 0.05 * outputError;
    }
    MultiLayerNetwork network =
        scalar(rule(Rule.INCREMENTAL).inferenceRate(0.1).steps(3), 2, new Sgd(0.05));
    network.fit(POINT);
    assertClose(network.params(), Nd4j.createFromArray(1, bias, weight, outputBias), 1e-13);
  }

  @ParameterizedTest
  @CsvSource({"POSITIVE, 0.3", "NEGATIVE, -0.3"})
  void nudgingMovesTheTargetAndDividesTheGradient(Nudging sign, double beta) {
    INDArray output = linear(base()).output(INPUTS);
    Map<String, INDArray> expected =
        gradientOf(
            rule(Rule.STRICT).build().wrap(linear(base())),
            new DataSet(INPUTS, output.add(TARGETS.sub(output).mul(beta))));
    expected.values().forEach(array -> array.divi(beta));
    assertClose(
        gradientOf(rule(Rule.STRICT).nudging(sign, 0.3).build().wrap(linear(base())), DATA),
        expected,
        1e-11);
  }

  @Test
  void centredNudgingTakesBothSigns() {
    Function<Nudging, MultiLayerNetwork> nudged =
        sign -> rule(Rule.STRICT).nudging(sign, 0.5).build().wrap(linear(base()));
    Function<MultiLayerNetwork, Double> probe =
        network -> gradientOf(network, DATA).get("2_W").getDouble(0);
    MultiLayerNetwork centred = nudged.apply(Nudging.CENTRED);
    Set<Double> seen = new HashSet<>();
    for (int iteration = 0; iteration < 12; iteration++) {
      centred.setIterationCount(iteration);
      seen.add(probe.apply(centred));
    }
    assertThat(seen)
        .containsExactlyInAnyOrder(
            probe.apply(nudged.apply(Nudging.POSITIVE)),
            probe.apply(nudged.apply(Nudging.NEGATIVE)));
  }

  @Test
  void strictApproachesBackpropAsTheOutputVarianceGrows() {
    DoubleUnaryOperator gap =
        variance ->
            relativeError(
                train(
                    rule(Rule.STRICT)
                        .inferenceRate(0.1)
                        .tolerance(1e-8)
                        .outputVariance(variance)
                        .build()
                        .wrap(residual(base())),
                    rows(1)),
                train(residual(base()), rows(1)));
    assertThat(gap.applyAsDouble(1)).isGreaterThan(0.1);
    assertThat(gap.applyAsDouble(1e4))
        .isCloseTo(gap.applyAsDouble(1e3) / 10, withinPercentage(2))
        .isLessThan(1e-3);
  }

  @Test
  void aSignalFarBelowTheValuesRoundingStillReachesTheFirstLayer() {
    org.deeplearning4j.nn.conf.layers.Layer[] layers =
        IntStream.rangeClosed(0, 8)
            .mapToObj(i -> i < 8 ? dense(4) : softmax(3))
            .toArray(org.deeplearning4j.nn.conf.layers.Layer[]::new);
    MultiLayerNetwork stock = chain(base(DataType.FLOAT), InputType.feedForward(4), layers);
    INDArray first =
        gradientOf(rule(Rule.STRICT).inferenceRate(0.01).steps(8).build().wrap(stock), rows(1))
            .get("0_W");
    assertClose(first.mul(1e16), gradientOf(stock, rows(1)).get("0_W"), 1e-3);
  }

  @Test
  void theEnergyNeverRisesUnderStepControl() {
    ComputationGraph network =
        rule(Rule.STRICT).inferenceRate(5).steps(15).build().wrap(mixed(base(DataType.FLOAT)));
    List<InferenceReport> reports = StepRecorder.attachTo(network);
    network.fit(mixedData(1));
    assertThat(reports).hasSize(16);
    for (int step = 1; step < reports.size(); step++) {
      assertThat(reports.get(step).energy())
          .isLessThanOrEqualTo(reports.get(step - 1).energy() * (1 + 1e-5));
    }
    assertThat(reports.get(15).energy()).isLessThan(0.95 * reports.get(0).energy());
  }

  @Test
  void errorsStillCrossPaddingWhereLabelsFollowTheFeatures() {
    INDArray early = Nd4j.createFromArray(new double[][] {{1, 1, 0, 0}}).repeat(0, 3);
    DataSet data =
        new DataSet(series(1, 4).getFeatures(), series(1, 4).getLabels(), early, early.rsub(1));
    PcOptimizer nearBackprop =
        rule(Rule.STRICT).inferenceRate(0.5).tolerance(1e-6).outputVariance(1e6).build();
    assertClose(
        gradientOf(nearBackprop.wrap(lstm(base())), data), gradientOf(lstm(base()), data), 1e-4);
    assertClose(
        gradientOf(nearBackprop.wrap(lstm(base()).toComputationGraph()), data),
        gradientOf(lstm(base()), data),
        1e-4);
  }
}
