package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;

import java.util.function.Function;
import java.util.function.Supplier;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.Prior;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.inverse.InvertMatrix;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Inference with anything clamped, against Gaussian posteriors in closed form. */
class InferenceTest {
  private static final PcOptimizer PATIENT =
      rule(Rule.STRICT)
          .solver(Solver.MOMENTUM)
          .momentum(0.8)
          .inferenceRate(0.1)
          .tolerance(1e-11)
          .build();
  private static final INDArray DATA = noise(1, 3, 5);

  private static MultiLayerNetwork generative(Prior prior) {
    return PATIENT.wrap(
        chain(
            base().dropOut(0.5),
            InputType.feedForward(2),
            new LatentLayer.Builder().name("causes").prior(prior).build(),
            new GaussianOutputLayer.Builder()
                .name("data")
                .nOut(5)
                .precision(Precision.fixed(2))
                .build()));
  }

  private static MultiLayerNetwork linear() {
    return PATIENT.wrap(
        chain(
            base().activation(Activation.IDENTITY),
            InputType.feedForward(2),
            new DenseLayer.Builder().name("hidden").nOut(3).build(),
            new GaussianOutputLayer.Builder().name("data").nOut(5).build()));
  }

  /** The minimiser of ½ prior |x|² + |data − xW|², for the output's precision of 2. */
  private static INDArray posterior(INDArray data, INDArray weights, double prior) {
    return data.mmul(weights.transpose())
        .muli(2)
        .mmul(
            InvertMatrix.invert(
                weights
                    .mmul(weights.transpose())
                    .muli(2)
                    .addi(Nd4j.eye(2).castTo(DataType.DOUBLE).muli(prior)),
                false));
  }

  @ParameterizedTest
  @ValueSource(doubles = {0, 4})
  void causesSettleAtThePosteriorMeanWithoutDropoutOrLearning(double priorPrecision) {
    MultiLayerNetwork network =
        generative(priorPrecision == 0 ? Prior.flat() : Prior.gaussian(0.5));
    INDArray before = network.params().dup();
    Inference.Result result = Inference.on(network).clamp("data", DATA).run();
    INDArray causes = posterior(DATA, network.getParam("1_W"), priorPrecision);
    INDArray errors = DATA.sub(causes.mmul(network.getParam("1_W")));
    assertClose(result.value("causes"), causes, 1e-9);
    assertClose(result.error("data"), errors, 1e-9);
    double energy =
        errors.mul(errors).sumNumber().doubleValue()
            + priorPrecision / 2 * causes.mul(causes).sumNumber().doubleValue();
    assertThat(result.energy()).isCloseTo(energy / 3 - 2.5 * Math.log(2), within(1e-10));
    assertThat(result.report().converged()).isTrue();
    assertClose(network.params(), before, 0);
    assertThat(network.getLayer(1).conf().getLayer().getIDropout()).isNotNull();
  }

  @Test
  void theFreeUnitsOfAnOutputAreFilledInWithoutBeingRead() {
    MultiLayerNetwork network = generative(Prior.gaussian(1));
    INDArray mask = Nd4j.zerosLike(DATA);
    mask.get(NDArrayIndex.all(), NDArrayIndex.interval(0, 3)).assign(1);
    INDArray gaps = DATA.dup();
    gaps.get(NDArrayIndex.all(), NDArrayIndex.interval(3, 5)).assign(Double.NaN);
    INDArray weights = network.getParam("1_W");
    INDArray causes = posterior(DATA.getColumns(0, 1, 2), weights.getColumns(0, 1, 2), 1);
    assertClose(
        Inference.on(network).clamp("data", gaps, mask).run().value("data"),
        Nd4j.hstack(DATA.getColumns(0, 1, 2), causes.mmul(weights.getColumns(3, 4))),
        1e-9);
  }

  @Test
  void aFreeInputExplainsAClampedHiddenNodeAndTheOutputFollowsIt() {
    MultiLayerNetwork network = linear();
    INDArray hidden = noise(2, 3, 3);
    Inference.Result result = Inference.on(network).clamp("hidden", hidden).run();
    INDArray inputs = posterior(hidden, network.getParam("0_W"), 0);
    assertClose(result.value("input"), inputs, 1e-9);
    assertClose(result.error("hidden"), hidden.sub(inputs.mmul(network.getParam("0_W"))), 1e-8);
    assertClose(result.value("data"), hidden.mmul(network.getParam("1_W")), 1e-12);
  }

  @Test
  void aPartlyClampedNodeRelaxesOnlyItsFreeUnits() {
    MultiLayerNetwork network = linear();
    INDArray inputs = noise(3, 3, 2);
    INDArray held = noise(4, 3, 3);
    INDArray mask = Nd4j.createFromArray(new double[][] {{1, 1, 0}}).repeat(0, 3);
    INDArray free = network.getParam("1_W").getRow(2, true);
    INDArray pull =
        inputs
            .mmul(network.getParam("0_W"))
            .getColumn(2, true)
            .add(DATA.sub(held.mul(mask).mmul(network.getParam("1_W"))).mmul(free.transpose()));
    INDArray expected =
        Nd4j.hstack(held.getColumns(0, 1), pull.div(1 + free.mul(free).sumNumber().doubleValue()));
    assertClose(
        Inference.on(network)
            .clamp("input", inputs)
            .clamp("hidden", held, mask)
            .clamp("data", DATA)
            .run()
            .value("hidden"),
        expected,
        1e-9);
  }

  @Test
  void batchNormUsesItsRunningStatistics() {
    MultiLayerNetwork network =
        PATIENT.wrap(
            chain(
                base(),
                InputType.feedForward(5),
                new BatchNormalization.Builder().gamma(2).build(),
                new LossLayer.Builder(LossFunction.L2)
                    .name("out")
                    .activation(Activation.IDENTITY)
                    .build()));
    network.getParam("0_mean").assign(0.7);
    INDArray inputs =
        Inference.on(network)
            .start("input", Nd4j.zerosLike(DATA))
            .clamp("out", DATA)
            .run()
            .value("input");
    assertClose(network.output(inputs), DATA, 1e-8);
  }

  @Test
  void aSparsePriorLeavesSmallCausesSmallerAndLargeOnesLarger() {
    Function<Prior, Function<Double, Double>> size =
        prior ->
            scale ->
                Inference.on(generative(prior))
                    .clamp("data", DATA.mul(scale))
                    .run()
                    .value("causes")
                    .norm2Number()
                    .doubleValue();
    assertThat(size.apply(Prior.sparse(1)).apply(0.1))
        .isLessThan(size.apply(Prior.gaussian(1)).apply(0.1));
    assertThat(size.apply(Prior.sparse(1)).apply(20.0))
        .isGreaterThan(size.apply(Prior.gaussian(1)).apply(20.0));
  }

  @Test
  void refusesWhatItCannotInfer() {
    Supplier<Inference> fresh = () -> Inference.on(linear());
    assertThatThrownBy(() -> fresh.get().clamp("hiden", DATA))
        .hasMessageContainingAll("\"hiden\"", "[input, hidden, data]");
    assertThatThrownBy(() -> fresh.get().clamp("data", DATA, Nd4j.ones(3, 4)))
        .hasMessageContainingAll("[3, 4]", "[3, 5]");
    assertThatThrownBy(() -> fresh.get().clamp("data", DATA, DATA))
        .hasMessageContaining("other values than 0 and 1");
    assertThatThrownBy(() -> fresh.get().clamp("data", DATA.dup().putScalar(1, 1, Double.NaN)))
        .hasMessageContaining("finite");
    assertThatThrownBy(() -> fresh.get().clamp("hidden", DATA).run())
        .hasMessageContainingAll("\"hidden\"", "[3, 5]", "[3, 3]");
    assertThatThrownBy(() -> fresh.get().clamp("data", noise(1, 3, 2)).run())
        .hasMessageContainingAll("\"data\"", "[3, 2]");
    assertThatThrownBy(() -> fresh.get().clamp("data", DATA).clamp("input", noise(1, 4, 2)).run())
        .hasMessageContaining("numbers of examples");
    assertThatThrownBy(
            () ->
                fresh
                    .get()
                    .clamp("input", noise(1, 3, 2))
                    .clamp("hidden", noise(1, 3, 3))
                    .clamp("data", DATA)
                    .run())
        .hasMessageContaining("nothing is left to infer");
    assertThatThrownBy(() -> fresh.get().run()).hasMessageContaining("Nothing is clamped");
    assertThatThrownBy(() -> fresh.get().using(PcOptimizer.defaults()).clamp("data", DATA).run())
        .hasMessageContainingAll("FIXED_PREDICTION", "STRICT");
    assertThatThrownBy(() -> PcOptimizer.defaults().wrap(generative(Prior.flat())))
        .hasMessageContainingAll("LatentLayer \"causes\"", "STRICT");
  }
}
