package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.assertDiffers;
import static org.dl4jpc.optim.testing.Checks.gradientOf;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.noisyMlp;
import static org.dl4jpc.optim.testing.Nets.residual;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.BiFunction;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.distribution.ConstantDistribution;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.Prior;
import org.dl4jpc.optim.testing.cuda.OnSimulatedCuda;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.inverse.InvertMatrix;
import org.nd4j.linalg.learning.config.Sgd;

/** Samples against the moments of linear Gaussian models. */
@OnSimulatedCuda
class LangevinTest {
  private static final int CHAINS = 4000;
  private static final INDArray ORIGIN = Nd4j.zeros(CHAINS, 1);

  @TempDir Path folder;

  private static PcOptimizer.Builder langevin(Rule rule) {
    return rule(rule).solver(Solver.LANGEVIN);
  }

  /** x ~ N(mean, 1), and y ~ N(2x, 1). */
  private static MultiLayerNetwork model(PcOptimizer.Builder settings, double mean) {
    return settings
        .build()
        .wrap(
            chain(
                base(DataType.FLOAT).activation(Activation.IDENTITY),
                InputType.feedForward(1),
                new DenseLayer.Builder().name("x").nOut(1).biasInit(mean).build(),
                new GaussianOutputLayer.Builder()
                    .name("y")
                    .nOut(1)
                    .weightInit(new ConstantDistribution(2))
                    .build()));
  }

  private static INDArray pooled(List<Inference.Result> samples, String name) {
    return Nd4j.vstack(samples.stream().map(sample -> sample.value(name)).toList());
  }

  private static void assertMoments(INDArray samples, double mean, double variance) {
    assertThat(samples.meanNumber().doubleValue()).isCloseTo(mean, withinPercentage(2));
    assertThat(samples.varNumber().doubleValue()).isCloseTo(variance, withinPercentage(2));
  }

  /** Steps of size η widen the variance 0.2 to 0.2 / (1 − 2.5η). */
  @ParameterizedTest
  @EnumSource(
      value = Rule.class,
      names = {"STRICT", "INCREMENTAL", "ERROR_BASED"})
  void samplesThePosterior(Rule rule) {
    Inference inference =
        Inference.on(model(langevin(rule), 0.2)).clamp("input", ORIGIN).clamp("y", ORIGIN.add(1));
    assertMoments(pooled(inference.sample(10), "x"), 0.44, 0.2 / 0.95);
  }

  @Test
  void aNodeThatNoErrorReachesAndAFreeOutputGetNoiseToo() {
    Inference inference =
        Inference.on(model(langevin(Rule.STRICT).inferenceRate(0.01).steps(300), 1.5))
            .clamp("input", ORIGIN);
    assertMoments(pooled(inference.sample(10), "y"), 3, 1 + 4 / 0.995);
  }

  @Test
  void aChainGoesOnFromItsLastSampleAndClampedUnitsStayStill() {
    MultiLayerNetwork network =
        langevin(Rule.STRICT)
            .inferenceRate(0.1)
            .steps(1)
            .build()
            .wrap(
                chain(
                    base(),
                    InputType.feedForward(2),
                    new LatentLayer.Builder().name("x").prior(Prior.flat()).build(),
                    new GaussianOutputLayer.Builder()
                        .name("y")
                        .nOut(2)
                        .precision(Precision.full())
                        .build()));
    network.getParam("1_W").assign(Nd4j.createFromArray(new double[][] {{1, 1}, {0, 0}}));
    network.getParam("1_P").putScalar(1, 0, 2);
    INDArray mask = Nd4j.hstack(ORIGIN.add(1), ORIGIN);
    List<Inference.Result> chain = Inference.on(network).clamp("x", mask, mask).sample(10);
    assertThat(chain.get(9).value("x").getColumn(1).varNumber().doubleValue())
        .isCloseTo(2, withinPercentage(6));
    INDArray noise = pooled(chain, "y").subi(1);
    assertClose(
        noise.transpose().mmul(noise).divi(noise.rows()),
        InvertMatrix.invert(Precision.matrixOf(network.getLayer(1)), false),
        0.02);
  }

  @Test
  void aSeedRepeatsTheRunsThatFollowIt() {
    Inference inference =
        Inference.on(model(langevin(Rule.STRICT).steps(2), 0)).clamp("input", ORIGIN);
    INDArray first = inference.seed(5).run().value("y");
    assertDiffers(inference.run().value("y"), first);
    assertClose(inference.seed(5).run().value("y"), first, 0);
  }

  /** One step from x = 0 toward y = 0 leaves x ~ N(0, 2η), and so a mean gradient of 2x² = 4η. */
  @Test
  void theWeightsLearnFromTheLastSample() {
    MultiLayerNetwork network = model(langevin(Rule.STRICT).inferenceRate(0.1).steps(1), 0);
    assertThat(gradientOf(network, new DataSet(ORIGIN, ORIGIN)).get("1_W").getDouble(0) / CHAINS)
        .isCloseTo(0.4, withinPercentage(6));
  }

  @Test
  void trainingResumesExactlyAndDrawsNewNoiseForEachMinibatch() throws IOException {
    PcOptimizer optimizer = langevin(Rule.STRICT).steps(4).build();
    for (Model network :
        List.<Model>of(optimizer.wrap(noisyMlp(base())), optimizer.wrap(residual(base())))) {
      train(network, rows(1));
      PcModelSerializer.save(network, folder.resolve("model.zip"));
      assertClose(
          train(PcModelSerializer.load(folder.resolve("model.zip")), rows(2), rows(3)),
          train(network, rows(2), rows(3)),
          0);
    }
    MultiLayerNetwork still = optimizer.wrap(mlp(base().updater(new Sgd(0))));
    INDArray before = gradientOf(still, rows(1)).get("0_W");
    still.fit(rows(1));
    assertDiffers(gradientOf(still, rows(1)).get("0_W"), before);
  }

  @Test
  void refusesWhatNoiseMakesMeaningless() {
    assertThatThrownBy(() -> langevin(Rule.STRICT).tolerance(0.1).build())
        .hasMessageContainingAll("tolerance", "LANGEVIN");
    assertThatThrownBy(() -> langevin(Rule.STRICT).automaticOutputVariance(0.1).build())
        .hasMessageContainingAll("automaticOutputVariance", "LANGEVIN");
    assertThatThrownBy(() -> langevin(Rule.STRICT).nudging(Nudging.POSITIVE, 0.1).build())
        .hasMessageContainingAll("nudging", "LANGEVIN");
    assertThatThrownBy(
            () -> Inference.on(model(rule(Rule.STRICT), 0)).clamp("input", ORIGIN).sample(2))
        .hasMessageContaining("Only the solver LANGEVIN");
  }

  @Test
  void runsWithNearbySeedsShareNoNoise() {
    BiFunction<Integer, Integer, INDArray> update =
        (seed, iteration) -> {
          MultiLayerNetwork network = mlp(base().seed(seed));
          network.setParams(mlp().params());
          network.setIterationCount(iteration);
          return train(
              rule(Rule.STRICT).solver(Solver.LANGEVIN).steps(5).build().wrap(network), rows(1));
        };
    assertClose(update.apply(2, 0), update.apply(2, 0), 0);
    assertDiffers(update.apply(2, 0), update.apply(1, 31));
    assertDiffers(update.apply(2, 0), update.apply(1, 1));
  }
}
