package org.dl4jpc.optim.samediff;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.math3.util.MathArrays;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.dl4jpc.optim.testing.Checks;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.autodiff.samediff.NameScope;
import org.nd4j.autodiff.samediff.SDIndex;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ops.impl.layers.convolution.config.Conv2DConfig;
import org.nd4j.linalg.api.ops.impl.layers.convolution.config.PaddingMode;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;

/** Graphs as people write them, under every rule. */
class WholeModelTest {
  static Stream<OpCases.Case> models() {
    return Stream.of(
        new OpCases.Case("an unrolled, masked recurrence", WholeModelTest::recurrence),
        new OpCases.Case("a language model with a tied table", WholeModelTest::languageModel),
        new OpCases.Case("a residual block with batch norm", WholeModelTest::residualBlock),
        new OpCases.Case("a variational autoencoder", WholeModelTest::autoencoder),
        new OpCases.Case("two heads, a penalty and unused parts", WholeModelTest::twoHeads));
  }

  private static void recurrence(Sketch s) {
    SDVariable series = s.input(3, 2);
    SDVariable mask =
        s.feed(Nd4j.createFromArray(new int[][] {{1, 1, 1}, {1, 1, 0}, {1, 0, 0}})).castTo(s.type);
    SDVariable in = s.weights(2, 3);
    SDVariable again = s.weights(3, 3);
    SDVariable bias = s.weights(1, 3);
    SDVariable state =
        s.sd.nn.tanh(series.get(SDIndex.all(), SDIndex.point(0), SDIndex.all()).mmul(in).add(bias));
    for (int time = 1; time < 3; time++) {
      SDVariable present = mask.get(SDIndex.all(), SDIndex.interval(time, time + 1));
      SDVariable next =
          s.sd.nn.tanh(
              series
                  .get(SDIndex.all(), SDIndex.point(time), SDIndex.all())
                  .mmul(in)
                  .add(state.mmul(again))
                  .add(bias));
      state = next.mul(present).add(state.mul(present.rsub(1)));
    }
    s.sd.setLossVariables(
        s.sd.math.log(s.sd.nn.softmax(s.dense(state, 3, 2))).mul(s.oneHot(2)).sum(1).mean().neg());
  }

  private static void languageModel(Sketch s) {
    SDVariable table = s.weights(5, 4);
    SDVariable x =
        s.sd
            .gather(table, s.indices(5, 3), 0)
            .add(s.sd.gather(s.weights(6, 4), new int[] {0, 1, 2}, 0));
    SDVariable[] projected = s.sd.split(s.dense(x.reshape(-1, 4), 4, 12).reshape(-1, 3, 12), 3, 2);
    SDVariable attended =
        s.sd
            .nn
            .softmax(s.sd.mmul(projected[0], projected[1], false, true, false).div(2), 2)
            .mmul(projected[2]);
    SDVariable normed = s.sd.nn.layerNorm(x.add(attended), s.weights(4), s.weights(4), false, 2);
    SDVariable logits = s.sd.mmul(normed.reshape(-1, 4), table, false, true, false);
    s.sd.setLossVariables(
        s.sd.loss.sparseSoftmaxCrossEntropy(logits, s.indices(5, 3).reshape(-1)).mean());
  }

  private static void residualBlock(Sketch s) {
    Conv2DConfig same = Conv2DConfig.builder().kH(3).kW(3).paddingMode(PaddingMode.SAME).build();
    SDVariable x =
        s.sd.nn.tanh(s.sd.cnn.conv2d(s.input(9).reshape(-1, 1, 3, 3), s.weights(3, 3, 1, 2), same));
    SDVariable branch = s.sd.cnn.conv2d(x, s.weights(3, 3, 2, 2), same);
    SDVariable centred = branch.sub(branch.mean(true, 0, 2, 3));
    SDVariable deviation = s.sd.math.sqrt(s.sd.math.square(centred).mean(true, 0, 2, 3).add(1e-3));
    SDVariable normed =
        centred.div(deviation).mul(s.weights(1, 2, 1, 1)).add(s.weights(1, 2, 1, 1));
    s.sd.loss.sigmoidCrossEntropy(s.oneHot(2), s.dense(x.add(normed).mean(2, 3), 2, 2), null);
  }

  private static void autoencoder(Sketch s) {
    SDVariable x = s.input(4);
    SDVariable hidden = s.sd.nn.softplus(s.dense(x, 4, 3));
    SDVariable mean = s.dense(hidden, 3, 2);
    SDVariable spread = s.sd.math.exp(s.dense(hidden, 3, 2).mul(0.2));
    SDVariable drawn = mean.add(spread.mul(s.sd.random.normal(0, 1, s.type, Sketch.EXAMPLES, 2)));
    SDVariable divergence =
        s.sd
            .math
            .square(mean)
            .add(s.sd.math.square(spread))
            .div(2)
            .sub(s.sd.math.log(spread))
            .mean();
    s.sd.setLossVariables(
        s.sd.loss.meanSquaredError(x, s.dense(drawn, 2, 4), null).add(divergence.mul(0.1)));
  }

  private static void twoHeads(Sketch s) {
    SDVariable first;
    try (NameScope scope = s.sd.withNameScope("trunk")) {
      first = s.weights(4, 3);
    }
    SDVariable trunk =
        s.sd.nn.tanh(s.sd.concat(1, s.input(3), s.input().reshape(-1, 1)).mmul(first));
    s.dense(trunk, 3, 2);
    s.input(2);
    s.sd.loss.huberLoss(s.input(1), s.dense(trunk, 3, 1), null, 0.5);
    s.sd.loss.softmaxCrossEntropy(
        s.oneHot(2), s.dense(s.sd.nn.elu(s.dense(trunk, 3, 3)), 3, 2).mul(s.weights()), null);
    s.sd.math.square(first).sum().mul(0.01).markAsLoss();
  }

  private static double[] gradient(
      OpCases.Case model, DataType type, PcOptimizer.Builder settings) {
    Sketch s = model.in(type);
    settings.build().wrap(s.sd);
    return s.gradientOfFit();
  }

  private static PcOptimizer.Builder rule(Rule rule) {
    return PcOptimizer.builder().rule(rule);
  }

  private static double gap(double[] found, double[] right) {
    return MathArrays.distance(found, right) / MathArrays.safeNorm(right);
  }

  @ParameterizedTest
  @MethodSource("models")
  void theExactRulesGiveTheTrueGradient(OpCases.Case model) {
    double[] right = model.in(DataType.DOUBLE).finiteDifferences();
    assertThat(gap(gradient(model, DataType.DOUBLE, rule(Rule.FIXED_PREDICTION)), right))
        .isLessThan(1e-7);
    assertThat(
            gap(
                gradient(model, DataType.DOUBLE, rule(Rule.FIXED_PREDICTION).inferenceRate(0.5)),
                right))
        .isLessThan(1e-7);
    assertThat(gap(gradient(model, DataType.DOUBLE, rule(Rule.Z_IL)), right)).isLessThan(1e-7);
  }

  /** At rest, the gap to backprop shrinks in proportion to the inverse of the output variance. */
  @ParameterizedTest
  @MethodSource("models")
  void movingValuesApproachItAsTheOutputVarianceGrows(OpCases.Case model) {
    double[] right = model.in(DataType.DOUBLE).finiteDifferences();
    double[] gaps =
        DoubleStream.of(1e3, 1e4)
            .map(
                variance ->
                    gap(
                        gradient(
                            model,
                            DataType.DOUBLE,
                            rule(Rule.ERROR_BASED)
                                .outputVariance(variance)
                                .inferenceRate(1)
                                .steps(6)),
                        right))
            .toArray();
    assertThat(gaps[0] / gaps[1]).isBetween(8.0, 12.0);
    assertThat(gap(gradient(model, DataType.DOUBLE, rule(Rule.STRICT).solver(Solver.WAVE)), right))
        .isBetween(1e-5, 0.2);
  }

  @ParameterizedTest
  @MethodSource("models")
  void everyOtherWayOfMovingValuesIsTheSameOnBothPaths(OpCases.Case model) {
    for (PcOptimizer.Builder settings :
        List.of(
            rule(Rule.STRICT).steps(8),
            rule(Rule.INCREMENTAL).steps(2).inferenceRate(0.02),
            rule(Rule.STRICT).solver(Solver.MOMENTUM).inferenceRate(1e-2).steps(8))) {
      double[] general =
          Checks.onGeneralPredictors(() -> gradient(model, DataType.DOUBLE, settings));
      assertThat(gap(gradient(model, DataType.DOUBLE, settings), general))
          .as("%s", settings.build())
          .isLessThan(1e-8);
    }
  }

  @Test
  void langevinsNoiseFollowsTheSeed() {
    OpCases.Case model = new OpCases.Case("heads", WholeModelTest::twoHeads);
    PcOptimizer.Builder plain = rule(Rule.STRICT).inferenceRate(0.01).steps(4);
    double[] quiet = gradient(model, DataType.DOUBLE, plain);
    double[] noisy = gradient(model, DataType.DOUBLE, plain.solver(Solver.LANGEVIN));
    assertThat(gradient(model, DataType.DOUBLE, plain)).containsExactly(noisy);
    assertThat(gap(noisy, quiet)).isGreaterThan(0.01);
  }

  @Test
  void aRecurrentCellHasOneNodeForEachTime() {
    Sketch s = new Sketch(DataType.DOUBLE, 1);
    recurrence(s);
    assertThat(PcNetworks.summary(PcOptimizer.defaults().wrap(s.sd)))
        .contains("Value nodes: 3. Depth: 3.");
  }

  @Test
  void weightsInColumnOrderTrainAsInStock() {
    List<double[]> trained =
        Stream.of(false, true)
            .map(
                wrap -> {
                  Sketch s = new Sketch(DataType.FLOAT, 1);
                  SDVariable hidden =
                      s.sd.nn.tanh(s.input(4).mmul(s.sd.var("columns", s.numbers(4, 3).dup('f'))));
                  s.sd.setLossVariables(
                      s.sd.math.square(hidden.mmul(s.weights(3, 2)).sub(1)).mean());
                  s.sd.setTrainingConfig(s.config(new Adam(0.1)).build());
                  if (wrap) {
                    PcOptimizer.defaults().wrap(s.sd);
                  }
                  IntStream.range(0, 3).forEach(i -> s.sd.fit(s.minibatch()));
                  return s.parameters();
                })
            .toList();
    assertThat(trained.get(1)).containsExactly(trained.get(0), within(1e-5));
  }
}
