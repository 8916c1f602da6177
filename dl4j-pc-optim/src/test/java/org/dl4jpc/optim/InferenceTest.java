package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.dl4jpc.optim.testing.Batches.multi;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.assertDiffers;
import static org.dl4jpc.optim.testing.Checks.gradientOf;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.initialised;

import java.util.function.Function;
import java.util.function.Supplier;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.Prior;
import org.dl4jpc.layers.SelfPredictionLayer;
import org.dl4jpc.optim.testing.cuda.OnSimulatedCuda;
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
import org.nd4j.linalg.ops.transforms.Transforms;

/** Inference with anything clamped, against Gaussian posteriors in closed form. */
@OnSimulatedCuda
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
  void aKeptInferenceAnswersEachQuestionAsANewOneWould() {
    MultiLayerNetwork network = linear();
    Inference kept = Inference.on(network).clamp("data", DATA).clamp("input", noise(3, 3, 2));
    Inference.Result first = kept.run();
    INDArray before = first.value("hidden");
    network.fit(noise(4, 5, 2), noise(5, 5, 5));
    assertClose(
        kept.run().value("hidden"),
        Inference.on(network)
            .clamp("data", DATA)
            .clamp("input", noise(3, 3, 2))
            .run()
            .value("hidden"),
        0);
    assertDiffers(kept.run().value("hidden"), before);
    ((DenseLayer) network.getLayer(0).conf().getLayer())
        .setActivationFn(Activation.SOFTSIGN.getActivationFunction());
    assertClose(
        kept.release("data")
            .start("input", noise(7, 1, 2))
            .release("input")
            .clamp("hidden", Nd4j.zeros(1, 3))
            .run()
            .value("input"),
        Inference.on(network)
            .start("input", noise(7, 1, 2))
            .clamp("hidden", Nd4j.zeros(1, 3))
            .run()
            .value("input"),
        0);
    assertClose(first.value("hidden"), before, 0);
  }

  @Test
  void aRunMayStartWithNothingClamped() {
    PcOptimizer threeSteps = rule(Rule.STRICT).inferenceRate(0.1).steps(3).build();
    assertClose(
        Inference.on(generative(Prior.gaussian(1)))
            .using(threeSteps)
            .start("causes", noise(1, 3, 2))
            .run()
            .value("causes"),
        noise(1, 3, 2).muli(0.729),
        1e-14);
  }

  @Test
  void weightsScaleThePrecisionOfEachExampleAndUnit() {
    MultiLayerNetwork network = generative(Prior.gaussian(1));
    INDArray weights = Transforms.abs(noise(2, 3, 5)).putScalar(1, 2, 0);
    Inference inference = Inference.on(network).clamp("data", DATA);
    INDArray causes = inference.weigh("data", weights).run().value("causes");
    for (int i = 0; i < 3; i++) {
      INDArray roots = Transforms.sqrt(weights.getRow(i, true));
      assertClose(
          causes.getRow(i),
          posterior(DATA.getRow(i, true).mul(roots), network.getParam("1_W").mul(roots), 1),
          1e-9);
    }
    Inference.Result halved = inference.weigh("data", Nd4j.ones(3, 1).divi(2)).run();
    assertThat(halved.energy())
        .isCloseTo(
            (Math.pow(halved.error("data").norm2Number().doubleValue(), 2)
                    + Math.pow(halved.value("causes").norm2Number().doubleValue(), 2))
                / 6,
            within(1e-12));
  }

  @Test
  void refusesWrongWeightsAndNamesThem() {
    Supplier<Inference> clamped = () -> Inference.on(linear()).clamp("data", DATA);
    assertThatThrownBy(() -> clamped.get().weigh("data", DATA))
        .hasMessageContainingAll("weights for \"data\"", "zero or more");
    assertThatThrownBy(() -> clamped.get().weigh("hidden", Nd4j.ones(3, 3)))
        .hasMessageContainingAll("\"hidden\" is not an output", "[data]");
    assertThatThrownBy(() -> clamped.get().weigh("data", Nd4j.ones(3, 4)).run())
        .hasMessageContainingAll("\"data\"", "[3, 5]", "weights of shape [3, 4]");
    assertThatThrownBy(() -> clamped.get().weigh("data", Nd4j.ones(2, 5)).run())
        .hasMessageContaining("data (weights)=2");
    assertThatThrownBy(
            () ->
                Inference.on(linear())
                    .clamp("hidden", noise(1, 3, 3))
                    .weigh("data", Nd4j.ones(3, 5))
                    .run())
        .hasMessageContainingAll("\"data\"", "is not clamped");
  }

  @Test
  void theErrorBasedRuleCrossesAllNodesInAStepAndHoldsNoHiddenOne() {
    MultiLayerNetwork network = linear();
    Inference inference = Inference.on(network).clamp("data", DATA);
    assertClose(
        inference
            .using(rule(Rule.ERROR_BASED).inferenceRate(0.01).steps(1).build())
            .run()
            .value("input"),
        DATA.mmul(network.getParam("0_W").mmul(network.getParam("1_W")).transpose()).muli(0.01),
        1e-12);
    inference.clamp("input", noise(3, 3, 2));
    assertClose(
        inference.using(PATIENT.toBuilder().rule(Rule.ERROR_BASED).build()).run().value("hidden"),
        inference.using(PATIENT).run().value("hidden"),
        1e-9);
    inference
        .release("input")
        .using(rule(Rule.ERROR_BASED).build())
        .clamp("hidden", noise(1, 3, 3));
    assertThatThrownBy(inference::run)
        .hasMessageContainingAll("\"hidden\"", "ERROR_BASED", "STRICT");
  }

  /** Strict recall lessens the errors of all units, the held ones too. */
  @Test
  void aMemoryRecallsByLeastSquares() {
    MultiLayerNetwork network =
        PATIENT.wrap(
            chain(
                base(),
                InputType.feedForward(5),
                new SelfPredictionLayer.Builder().name("memory").build()));
    INDArray mask = Nd4j.createFromArray(new double[][] {{0, 0, 1, 1, 1}}).repeat(0, 3);
    INDArray toErrors = Nd4j.eye(5).castTo(DataType.DOUBLE).sub(network.getParam("0_W"));
    Inference inference = Inference.on(network).clamp("input", DATA, mask);
    Inference.Result result = inference.run();
    INDArray recalled =
        Nd4j.hstack(
            posterior(DATA.mul(mask).mmul(toErrors).negi(), toErrors.getRows(0, 1), 0),
            DATA.getColumns(2, 3, 4));
    assertClose(result.value("input"), recalled, 1e-9);
    assertClose(result.error("memory"), recalled.mmul(toErrors), 1e-9);
    assertThatThrownBy(() -> inference.clamp("memory", DATA))
        .hasMessageContainingAll("\"memory\"", "reads no labels");
  }

  /** One step moves the hidden units by η (εWᵀ − ε), and the weights then learn from xᵀε. */
  @Test
  void aGraphWithCyclesLearnsFromItsRelaxedUnits() {
    ComputationGraph network =
        rule(Rule.STRICT)
            .inferenceRate(0.1)
            .steps(1)
            .build()
            .wrap(
                initialised(
                    base()
                        .graphBuilder()
                        .addInputs("seen", "start")
                        .setInputTypes(InputType.feedForward(5), InputType.feedForward(2))
                        .addLayer(
                            "hidden",
                            new LatentLayer.Builder().prior(Prior.flat()).build(),
                            "start")
                        .addLayer(
                            "graph", new SelfPredictionLayer.Builder().build(), "seen", "hidden")
                        .setOutputs("graph")));
    INDArray identity = Nd4j.eye(7).castTo(DataType.DOUBLE);
    INDArray toErrors = identity.sub(network.getParam("graph_W"));
    INDArray start = noise(2, 3, 2);
    INDArray units =
        Nd4j.hstack(
            DATA,
            start.sub(
                Nd4j.hstack(DATA, start)
                    .mmul(toErrors)
                    .mmul(toErrors.getRows(5, 6).transpose())
                    .muli(0.1)));
    assertClose(
        gradientOf(network, multi(new INDArray[] {DATA, start}, DATA)).get("graph_W"),
        units.transpose().mmul(units.mmul(toErrors)).muli(identity.sub(1)),
        1e-12);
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
