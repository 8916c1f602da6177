package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.dl4jpc.optim.WaveTest.wave;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Batches.series;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.gradientOf;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.lstm;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.residual;
import static org.dl4jpc.optim.testing.Nets.softmax;

import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.commons.lang3.SerializationUtils;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.BackpropType;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.ValueLayer;
import org.dl4jpc.optim.report.InferenceException;
import org.dl4jpc.optim.report.InferenceReport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

class AutomaticVarianceTest {
  private static final DataSet POINT =
      new DataSet(Nd4j.zeros(DataType.DOUBLE, 1, 1), Nd4j.ones(DataType.DOUBLE, 1, 1));

  @TempDir Path folder;

  /** x → x₁ → y with weights 1 and w, which never change. The loop's gain is w² / Σ₀. */
  private static MultiLayerNetwork scalar(double weight, LossFunction loss) {
    MultiLayerNetwork network =
        chain(
            base().updater(new Sgd(0)).activation(Activation.IDENTITY),
            InputType.feedForward(1),
            dense(1),
            new OutputLayer.Builder(loss).activation(Activation.IDENTITY).nOut(1).build());
    network.setParams(Nd4j.createFromArray(1, 0, weight, 0));
    return network;
  }

  private static double varianceAfter(Model network, DataSet data, int minibatches) {
    train(network, Collections.nCopies(minibatches, data.toMultiDataSet()));
    return PcNetworks.lastReport(network).orElseThrow().outputVariance();
  }

  /** With the loss (y − wx)², equilibrium takes away 2w² / (Σ₀ + 2w²) of the error. */
  @ParameterizedTest
  @CsvSource({
    "STRICT, WAVE, 0.1",
    "STRICT, WAVE, 0.3",
    "STRICT, EULER, 0.02",
    "STRICT, MOMENTUM, 0.6",
    "ERROR_BASED, EULER, 0.1",
    "ERROR_BASED, MOMENTUM, 0.05"
  })
  void itSettlesWhereInferenceTakesTheShare(Rule rule, Solver solver, double share) {
    Model network =
        rule(rule)
            .solver(solver)
            .steps(50)
            .automaticOutputVariance(share)
            .build()
            .wrap(scalar(3, LossFunction.L2));
    assertThat(varianceAfter(network, POINT, 14))
        .isCloseTo(18 * (1 - share) / share, withinPercentage(0.2));
  }

  @Test
  void adamsStridesShrinkWithTheErrors() {
    MultiLayerNetwork network =
        rule(Rule.STRICT)
            .solver(Solver.ADAM)
            .steps(300)
            .automaticOutputVariance(0.02)
            .build()
            .wrap(mlp());
    assertThat(PcNetworks.compareWithBackprop(network, rows(1)))
        .allSatisfy(layer -> assertThat(layer.cosine()).isGreaterThan(0.95))
        .allSatisfy(layer -> assertThat(layer.sizeRatio()).isBetween(0.8, 1.2));
  }

  @Test
  void itHasAFloorOfOneAndStaysWhereThereIsNoError() {
    assertThat(varianceAfter(wave().build().wrap(scalar(0.01, LossFunction.L2)), POINT, 2))
        .isEqualTo(1);
    MultiLayerNetwork network = wave().build().wrap(scalar(3, LossFunction.L2));
    DataSet solved = new DataSet(POINT.getFeatures(), POINT.getFeatures());
    varianceAfter(network, POINT, 1);
    assertThat(varianceAfter(network, solved, 1))
        .isEqualTo(varianceAfter(network, solved, 3))
        .isGreaterThan(800);
  }

  /** Below Σ₀ = w², the output leaps over the label and back, and ends where it began. */
  @Test
  void aLoopThatSwingsBackToItsStartIsNotTakenForAQuietOne() {
    MultiLayerNetwork network = wave().build().wrap(scalar(3, LossFunction.L1));
    for (int i = 0; i < 8; i++) {
      assertThat(varianceAfter(network, POINT, 1)).isGreaterThanOrEqualTo(9);
    }
  }

  @Test
  void aMinibatchThatLosesTooMuchIsRelaxedAgainAndListenersHearItOnce() {
    MultiLayerNetwork network = wave().build().wrap(scalar(1, LossFunction.L2));
    assertThat(varianceAfter(network, POINT, 3)).isCloseTo(100, withinPercentage(1));
    network.getParam("1_W").assign(30);
    List<InferenceReport> heard = StepRecorder.attachTo(network);
    // The gain is 18, then 1.8, then 0.18.
    double variance = varianceAfter(network, POINT, 1);
    assertThat(variance).isCloseTo(10_000, withinPercentage(1));
    assertThat(heard).extracting(InferenceReport::steps).containsExactly(0, 1, 2);
    assertThat(heard).allMatch(report -> report.outputVariance() == variance);
  }

  @Test
  void onlyAnUpdateMovesIt() {
    Supplier<MultiLayerNetwork> trained =
        () -> {
          MultiLayerNetwork network = wave().build().wrap(lstm(base()));
          network.getLayerWiseConfigurations().setBackpropType(BackpropType.TruncatedBPTT);
          network.getLayerWiseConfigurations().setTbpttFwdLength(2);
          train(network, series(1, 4));
          return network;
        };
    MultiLayerNetwork asked = trained.get();
    DataSet badAtTheEnd = series(2, 6);
    badAtTheEnd.getFeatures().putScalar(0, 0, 5, Double.NaN);
    assertThatThrownBy(() -> asked.fit(badAtTheEnd)).isInstanceOf(InferenceException.class);
    gradientOf(asked, series(3, 2));
    assertThat(PcNetworks.compareWithBackprop(asked, series(4, 2))).hasSize(3);
    assertClose(train(asked, series(5, 4)), train(trained.get(), series(5, 4)), 0);
  }

  @Test
  void everyCopyOfANetworkGoesOnFromIt() throws IOException {
    PcOptimizer optimizer = wave().build();
    for (Supplier<Model> model :
        List.<Supplier<Model>>of(
            () -> mlp(base().updater(new Sgd(0.5))),
            () -> residual(base().updater(new Sgd(0.5))))) {
      Model network = optimizer.wrapModel(model.get());
      train(network, rows(1), rows(2));
      PcModelSerializer.save(network, folder.resolve("model.zip"));
      List<Model> copies =
          new ArrayList<>(
              List.of(
                  PcModelSerializer.load(folder.resolve("model.zip")),
                  (Model) SerializationUtils.clone((Serializable) network)));
      if (network instanceof MultiLayerNetwork chain) {
        copies.addAll(
            List.of(chain.clone(), optimizer.wrap(chain.clone()), chain.toComputationGraph()));
      } else {
        copies.add(((ComputationGraph) network).clone());
      }
      double expected = varianceAfter(network, rows(3), 1);
      assertThat(copies)
          .allSatisfy(copy -> assertThat(varianceAfter(copy, rows(3), 1)).isEqualTo(expected));
    }
  }

  @Test
  void anUntunedErrorBasedRuleGetsItAndAnyOtherKeepsVarianceOne() {
    PcOptimizer untuned = rule(Rule.ERROR_BASED).build();
    assertClose(
        train(untuned.wrap(mlp()), rows(1), rows(2)),
        train(
            rule(Rule.ERROR_BASED)
                .inferenceRate(1)
                .steps(3)
                .automaticOutputVariance(0.02)
                .build()
                .wrap(mlp()),
            rows(1),
            rows(2)),
        0);
    assertThat(PcNetworks.compareWithBackprop(untuned.wrap(mlp()), rows(1)))
        .allSatisfy(layer -> assertThat(layer.sizeRatio()).isBetween(0.9, 1.05));

    Function<Integer, PcOptimizer> spelledOut =
        depth ->
            rule(Rule.ERROR_BASED).inferenceRate(0.01 / depth).steps(5).outputVariance(1).build();
    assertClose(
        train(rule(Rule.ERROR_BASED).steps(5).build().wrap(mlp()), rows(1)),
        train(spelledOut.apply(3).wrap(mlp()), rows(1)),
        0);
    InputType four = InputType.feedForward(4);
    for (Supplier<Model> model :
        List.<Supplier<Model>>of(
            () -> chain(base(), four, new LatentLayer.Builder().build(), softmax(3)),
            () ->
                chain(
                    base(),
                    four,
                    dense(3),
                    new ValueLayer.Builder().precision(Precision.fixed(2)).build(),
                    softmax(3)),
            () ->
                chain(
                    base(),
                    four,
                    dense(3),
                    new GaussianOutputLayer.Builder()
                        .nOut(3)
                        .precision(Precision.perUnit())
                        .build()))) {
      assertClose(
          train(untuned.wrapModel(model.get()), rows(1)),
          train(spelledOut.apply(1).wrapModel(model.get()), rows(1)),
          0);
    }
  }

  @Test
  void clampedInferenceTakesTheVarianceThatTrainingReached() {
    MultiLayerNetwork network =
        rule(Rule.STRICT)
            .steps(50)
            .automaticOutputVariance(0.1)
            .build()
            .wrap(scalar(3, LossFunction.L2));
    Inference both =
        Inference.on(network)
            .clamp("input", POINT.getFeatures())
            .clamp("layer1", POINT.getLabels());
    assertThatThrownBy(both::run).hasMessageContainingAll("automaticOutputVariance", "Train");
    varianceAfter(network, POINT, 8);
    assertThat(both.run().error("layer1").getDouble(0)).isCloseTo(0.9, within(1e-4));
  }

  @Test
  void whatItCannotServeIsRefused() {
    assertThatThrownBy(() -> wave().automaticOutputVariance(1)).hasMessageContaining("below 1");
    assertThatThrownBy(() -> wave().automaticOutputVariance(0.1).outputVariance(3).build())
        .hasMessageContaining("Remove one");
    assertThatThrownBy(() -> rule(Rule.INCREMENTAL).automaticOutputVariance(0.1).build())
        .hasMessageContaining("[STRICT, ERROR_BASED]");
    MultiLayerNetwork generative =
        chain(base(), InputType.feedForward(4), new LatentLayer.Builder().build(), softmax(3));
    assertThatThrownBy(
            () -> rule(Rule.STRICT).automaticOutputVariance(0.1).build().wrap(generative))
        .hasMessageContainingAll("LatentLayer", "Set outputVariance");
    for (int steps : new int[] {6, 60}) {
      MultiLayerNetwork unstable =
          rule(Rule.STRICT)
              .solver(Solver.MOMENTUM)
              .inferenceRate(20)
              .steps(steps)
              .automaticOutputVariance(0.02)
              .build()
              .wrap(mlp());
      assertThatThrownBy(() -> unstable.fit(rows(1)))
          .hasMessageContainingAll("diverged", "Lower inferenceRate");
    }
  }
}
