package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dl4jpc.optim.WaveTest.wave;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Batches.series;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.fixed;
import static org.dl4jpc.optim.testing.Checks.logOf;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Checks.unconverged;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.lstm;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.noisyMlp;
import static org.dl4jpc.optim.testing.Nets.softmax;

import java.util.List;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.dropout.GaussianDropout;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.ValueLayer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossMixtureDensity;

/** A run that cannot learn says so once, with the right remedy, and a healthy one says nothing. */
class WarningsTest {
  private static final InputType FOUR = InputType.feedForward(4);

  private static List<MultiDataSet> minibatches(int count) {
    return LongStream.rangeClosed(1, count).mapToObj(seed -> rows(seed).toMultiDataSet()).toList();
  }

  private static String logOfTraining(PcOptimizer optimizer, Model model) {
    return logOf(() -> train(optimizer.wrapModel(model), minibatches(40)));
  }

  private static MultiLayerNetwork floats(IUpdater updater) {
    return mlp(base(DataType.FLOAT).updater(updater));
  }

  /** After 3 steps at rate 0.1, the three nodes have 0.001, 0.028 and 0.27 of their errors. */
  @Test
  void starvedLayersAreNamedOnceWithTheirShareAndTheRemedy() {
    assertThat(logOfTraining(fixed(0.1, 3), floats(new Sgd(0.05))))
        .containsOnlyOnce("WARN")
        .contains(
            "[layer0] have got almost none", "0.001 of backprop's", "Raise steps or inferenceRate");
    assertThat(
            logOfTraining(
                rule(Rule.STRICT).inferenceRate(0.01).steps(3).build(), floats(new Sgd(0.05))))
        .containsOnlyOnce("WARN")
        .contains("[layer0, layer1]", "WAVE");
    assertThat(logOfTraining(rule(Rule.ERROR_BASED).steps(1).build(), floats(new Sgd(0.05))))
        .contains("[layer0, layer1, layer2]", "automaticOutputVariance");
  }

  @Test
  void adamMendsASmallSignalUnlessL2OrItsEpsilonDrownsIt() {
    assertThat(logOfTraining(fixed(0.1, 3), floats(new Adam()))).isEmpty();
    assertThat(logOfTraining(fixed(0.1, 3), mlp(base(DataType.FLOAT).updater(new Adam()).l2(1e-3))))
        .contains("[layer0]");
    assertThat(logOfTraining(fixed(0.01, 3), floats(new Adam()))).contains("[layer0]");
  }

  @Test
  void theWarningNamesLayersAndNotTheirValueLayers() {
    MultiLayerNetwork marked =
        chain(
            base(DataType.FLOAT), FOUR, dense(3), dense(3), new ValueLayer(), dense(3), softmax(3));
    assertThat(logOfTraining(fixed(0.001, 3), marked)).contains("[layer0, layer1] have");
  }

  @Test
  void healthyRunsAreSilent() {
    for (PcOptimizer.Builder settings :
        List.of(
            PcOptimizer.builder(),
            rule(Rule.Z_IL),
            rule(Rule.STRICT),
            rule(Rule.INCREMENTAL),
            rule(Rule.ERROR_BASED),
            wave(),
            wave().nudging(Nudging.CENTRED, 0.001),
            PcOptimizer.builder().inferenceRate(0.3).steps(10))) {
      assertThat(logOfTraining(settings.build(), floats(new Sgd(0.05))))
          .as("%s", settings.build())
          .isEmpty();
    }
  }

  @Test
  void aRuleWithNoValueToMoveSaysSo() {
    Model regression = chain(base(), FOUR, softmax(3));
    assertThat(logOfTraining(rule(Rule.STRICT).build(), regression))
        .containsOnlyOnce("no value node");
    assertThat(logOfTraining(PcOptimizer.defaults(), regression)).isEmpty();
  }

  @Test
  void theCheckChangesNoResult() {
    Supplier<Model> model = () -> noisyMlp(base().dropOut(new GaussianDropout(0.1)));
    assertClose(
        train(fixed(1 - 1e-13, 4).wrapModel(model.get()), minibatches(12)),
        train(model.get(), minibatches(12)),
        1e-9);
  }

  @Test
  void stepControlThatGivesUpSaysSoOnce() {
    MultiLayerNetwork network = rule(Rule.STRICT).inferenceRate(1e7).build().wrap(mlp());
    assertThat(logOf(() -> train(network, rows(1), rows(2))))
        .containsOnlyOnce("Step control gave up")
        .contains("[layer0, layer1, layer2] got no signal", "Lower inferenceRate");
    assertThat(PcNetworks.lastReport(network).orElseThrow().halvings()).isEqualTo(12);
  }

  /** A solver with no momentum takes the same steps, and has no step control to mislead. */
  @ParameterizedTest
  @CsvSource({
    "STRICT, 0.1, false",
    "STRICT, 0, false",
    "STRICT, -1, true",
    "STRICT, 3, true",
    "ERROR_BASED, 0.1, true",
    "INCREMENTAL, 0.1, false"
  })
  void stepControlCopesWithLabelsThatDoNotSumToOne(Rule rule, double reward, boolean overTime) {
    DataSet data = overTime ? series(1, 3) : rows(1);
    data.getLabels().muli(reward);
    Supplier<Model> model = () -> overTime ? lstm(base()) : mlp();
    Supplier<PcOptimizer.Builder> settings = () -> rule(rule).inferenceRate(0.1).steps(8);
    assertClose(
        train(settings.get().build().wrapModel(model.get()), data),
        train(
            settings.get().solver(Solver.MOMENTUM).momentum(0).build().wrapModel(model.get()),
            data),
        1e-12);
  }

  @Test
  void withSuchLabelsAStepThatOvershootsIsStillUndone() {
    DataSet data = rows(1);
    data.getLabels().muli(0.1);
    MultiLayerNetwork network =
        rule(Rule.STRICT).inferenceRate(8).tolerance(1e-3).build().wrap(mlp());
    assertClose(
        train(network, data),
        train(rule(Rule.STRICT).solver(Solver.MOMENTUM).tolerance(1e-5).build().wrap(mlp()), data),
        1e-2);
    assertThat(PcNetworks.lastReport(network).orElseThrow().halvings()).isBetween(3, 6);
  }

  @Test
  void aLossThatBlowsUpUnderIncrementalBlamesTheLearningRate() {
    MultiLayerNetwork network =
        rule(Rule.INCREMENTAL).build().wrap(mlp(base().updater(new Adam(3.0))));
    assertThat(logOf(() -> train(network, minibatches(12))))
        .containsOnlyOnce("The loss has blown up")
        .contains("layer3", "Lower the learning rate");
  }

  static Stream<PcOptimizer> rules() {
    return Stream.of(
            PcOptimizer.builder(),
            unconverged().toBuilder(),
            rule(Rule.Z_IL),
            rule(Rule.STRICT),
            rule(Rule.STRICT).solver(Solver.MOMENTUM).inferenceRate(0.05),
            rule(Rule.INCREMENTAL),
            rule(Rule.ERROR_BASED),
            wave(),
            wave().outputVariance(100))
        .map(PcOptimizer.Builder::build);
  }

  @ParameterizedTest
  @MethodSource("rules")
  void blownUpWeightsBlameTheLearningRateAndNoSettingOfInference(PcOptimizer optimizer) {
    for (double rate : new double[] {1e3, 1e6}) {
      Layer squared =
          new OutputLayer.Builder(LossFunction.MSE).activation(Activation.IDENTITY).nOut(3).build();
      MultiLayerNetwork network =
          optimizer.wrap(
              chain(
                  base(DataType.FLOAT).updater(new Sgd(rate)).activation(Activation.IDENTITY),
                  FOUR,
                  dense(5),
                  squared));
      assertThatThrownBy(() -> train(network, minibatches(60)))
          .hasMessageContaining("learning rate")
          .hasMessageNotContainingAny("inferenceRate", "outputVariance");
    }
  }

  @Test
  void anUnstableWaveNamesTheVarianceAndNoRate() {
    MultiLayerNetwork linear =
        chain(
            base().activation(Activation.IDENTITY),
            FOUR,
            dense(5),
            new GaussianOutputLayer.Builder().nOut(3).build());
    assertThatThrownBy(
            () -> wave().outputVariance(0.01).steps(20).build().wrap(linear).fit(rows(1)))
        .hasMessageContainingAll("(output variance 0.01)", "Raise outputVariance")
        .hasMessageNotContainingAny("rate", "Rate");
  }

  /**
   * Narrow Gaussians: the likelihood underflows at moved values, or even before, but not its slope.
   */
  @ParameterizedTest
  @ValueSource(doubles = {-1.5, -4})
  void rulesThatEqualBackpropNeverFailOnTheEnergy(double logWidth) {
    Supplier<MultiLayerNetwork> mixture =
        () -> {
          Layer output =
              new OutputLayer.Builder(
                      LossMixtureDensity.builder().gaussians(1).labelWidth(3).build())
                  .activation(Activation.IDENTITY)
                  .nOut(5)
                  .build();
          MultiLayerNetwork network = chain(base(DataType.FLOAT), FOUR, dense(8), dense(8), output);
          network.getParam("2_b").putScalar(1, logWidth);
          return network;
        };
    for (Rule rule : List.of(Rule.Z_IL, Rule.FIXED_PREDICTION)) {
      MultiLayerNetwork network = rule(rule).build().wrap(mixture.get());
      assertClose(train(network, rows(1)), train(mixture.get(), rows(1)), 1e-4);
      if (rule == Rule.Z_IL) {
        assertThat(Double.isFinite(PcNetworks.lastReport(network).orElseThrow().energy()))
            .isFalse();
      }
    }
  }
}
