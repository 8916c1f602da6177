package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.fixed;
import static org.dl4jpc.optim.testing.Checks.gradientOf;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.initialised;
import static org.dl4jpc.optim.testing.Nets.softmax;
import static org.dl4jpc.optim.testing.Nets.sumVertex;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleUnaryOperator;
import java.util.function.IntToDoubleFunction;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.report.InferenceReport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** In a deep model, steps that nobody watches follow close behind each other. */
class StaggerTest {
  private static final int DEPTH = 12;

  /** The identity, which notes each error that passes it. */
  private static final class Gate extends ActivationIdentity {
    private static final long serialVersionUID = 1L;
    private final int number;
    private final transient List<Integer> passed;

    Gate(int number, List<Integer> passed) {
      this.number = number;
      this.passed = passed;
    }

    @Override
    public Pair<INDArray, INDArray> backprop(INDArray in, INDArray epsilon) {
      passed.add(number);
      return super.backprop(in, epsilon);
    }
  }

  /** One unit to a layer, each with the same weight, under the loss (y − output)². */
  private static MultiLayerNetwork line(double weight, List<Integer> passed) {
    Layer[] layers = new Layer[DEPTH + 1];
    Arrays.setAll(
        layers,
        i ->
            new DenseLayer.Builder()
                .nOut(1)
                .hasBias(false)
                .activation(new Gate(i, passed))
                .build());
    layers[DEPTH] =
        new OutputLayer.Builder(LossFunction.MSE)
            .nOut(1)
            .hasBias(false)
            .activation(Activation.IDENTITY)
            .build();
    MultiLayerNetwork network = chain(base(), InputType.feedForward(1), layers);
    network.params().assign(weight);
    return network;
  }

  private static DataSet oneToThree() {
    return new DataSet(Nd4j.ones(DataType.DOUBLE, 1, 1), Nd4j.ones(DataType.DOUBLE, 1, 1).muli(3));
  }

  /** Each block has two nodes, so a child may lie two nodes on. */
  private static Model residual(DataType type) {
    GraphBuilder graph =
        base(type)
            .graphBuilder()
            .addInputs("in")
            .setInputTypes(InputType.feedForward(4))
            .addLayer("sum0", dense(4), "in");
    for (int i = 1; i <= 9; i++) {
      String trunk = "sum" + (i - 1);
      graph
          .addLayer("first" + i, new DenseLayer.Builder().nOut(3).dropOut(0.9).build(), trunk)
          .addLayer("norm" + i, new BatchNormalization.Builder().eps(1).build(), "first" + i)
          .addLayer("second" + i, dense(4), "norm" + i)
          .addVertex("sum" + i, sumVertex(), trunk, "second" + i);
    }
    return initialised(graph.addLayer("out", softmax(3), "sum9").setOutputs("out"));
  }

  @Test
  void strictTakesTheStepsOfItsEquation() {
    double weight = 0.9;
    double[] x = IntStream.rangeClosed(0, DEPTH).mapToDouble(i -> Math.pow(weight, i)).toArray();
    DoubleUnaryOperator loss = last -> 2 * (3 - weight * last);
    IntToDoubleFunction error =
        i -> i > DEPTH ? loss.applyAsDouble(x[DEPTH]) : x[i] - weight * x[i - 1];
    for (int step = 0; step < 27; step++) {
      double[] errors = IntStream.rangeClosed(1, DEPTH + 1).mapToDouble(error).toArray();
      for (int i = 1; i <= DEPTH; i++) {
        x[i] += 0.3 * (weight * errors[i] - errors[i - 1]);
      }
    }
    Map<String, INDArray> gradient =
        gradientOf(
            rule(Rule.STRICT)
                .inferenceRate(0.3)
                .steps(27)
                .build()
                .wrap(line(weight, new ArrayList<>())),
            oneToThree());
    for (int i = 0; i <= DEPTH; i++) {
      assertThat(gradient.get(i + "_W").getDouble(0))
          .isCloseTo(-error.applyAsDouble(i + 1) * x[i], withinPercentage(1e-7));
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"FIXED_PREDICTION", "STRICT"})
  void everyErrorIsStillSentButInAnotherOrder(Rule rule) {
    PcOptimizer optimizer = rule(rule).inferenceRate(0.2).steps(27).build();
    List<Integer> inTurn = new ArrayList<>();
    List<Integer> staggered = new ArrayList<>();
    Model watched = optimizer.wrap(line(0.9, inTurn));
    StepRecorder.attachTo(watched);
    assertClose(
        gradientOf(optimizer.wrap(line(0.9, staggered)), oneToThree()),
        gradientOf(watched, oneToThree()),
        1e-14);
    assertThat(staggered).isNotEqualTo(inTurn).containsExactlyInAnyOrderElementsOf(inTurn);
  }

  /** The rate is just past the stable one, so the energy falls for some steps before it rises. */
  @Test
  void aLateRiseVoidsTheStepsAndTheNextMinibatchTakesThemInTurn() {
    PcOptimizer optimizer = rule(Rule.STRICT).inferenceRate(0.55).steps(40).build();
    List<Integer> inTurn = new ArrayList<>();
    List<Integer> staggered = new ArrayList<>();
    Model watched = optimizer.wrap(line(1, inTurn));
    Model network = optimizer.wrap(line(1, staggered));
    List<InferenceReport> reports = StepRecorder.attachTo(watched);
    assertClose(gradientOf(network, oneToThree()), gradientOf(watched, oneToThree()), 1e-14);
    assertThat(reports.get(1).halvings()).isZero();
    assertThat(PcNetworks.lastReport(network).orElseThrow().halvings()).isEqualTo(1);
    assertThat(staggered).hasSizeGreaterThan(inTurn.size());
    staggered.clear();
    gradientOf(network, oneToThree());
    assertThat(staggered).isEqualTo(inTurn);
  }

  static Stream<Arguments> settings() {
    Supplier<PcOptimizer.Builder> strict = () -> rule(Rule.STRICT).blockNodes(true).steps(21);
    return Stream.of(
        Arguments.of(DataType.DOUBLE, strict.get().inferenceRate(0.05).build()),
        Arguments.of(DataType.FLOAT, strict.get().inferenceRate(0.05).build()),
        Arguments.of(
            DataType.FLOAT, strict.get().inferenceRate(0.05).automaticOutputVariance(0.1).build()),
        Arguments.of(
            DataType.FLOAT,
            strict.get().inferenceRate(0.05).nudging(Nudging.POSITIVE, 0.5).build()),
        Arguments.of(DataType.FLOAT, strict.get().inferenceRate(2).build()),
        Arguments.of(DataType.FLOAT, fixed(0.5, 21)));
  }

  @ParameterizedTest
  @MethodSource("settings")
  void skipsNoiseAndStatisticsComeOutAsWhenTheStepsGoInTurn(DataType type, PcOptimizer optimizer) {
    Model watched = optimizer.wrapModel(residual(type));
    StepRecorder.attachTo(watched);
    INDArray expected = train(watched, rows(1), rows(2));
    assertThat(train(optimizer.wrapModel(residual(type)), rows(1), rows(2)).toDoubleVector())
        .containsExactly(expected.toDoubleVector());
  }
}
