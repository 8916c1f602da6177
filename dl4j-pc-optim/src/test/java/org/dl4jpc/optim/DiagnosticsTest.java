package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.fixed;
import static org.dl4jpc.optim.testing.Checks.gradientOf;
import static org.dl4jpc.optim.testing.Checks.logOf;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Checks.unconverged;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.mixed;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.noisyMlp;
import static org.dl4jpc.optim.testing.Nets.residual;
import static org.dl4jpc.optim.testing.Nets.softmax;

import java.util.List;
import java.util.function.Supplier;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.weightnoise.DropConnect;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.internal.dl4j.training.PcNetwork;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.predictor.RandomState;
import org.dl4jpc.optim.report.InferenceReport;
import org.dl4jpc.optim.report.LayerAgreement;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.dataset.DataSet;

class DiagnosticsTest {
  /** A preprocessor notes its input's shape, and the copies share it with the original. */
  @Test
  void aComparisonLeavesTheEngineAsItIs() {
    MultiLayerNetwork network =
        unconverged()
            .wrap(
                chain(
                    base(),
                    InputType.convolutionalFlat(2, 2, 1),
                    new ConvolutionLayer.Builder(2, 2).nOut(2).build(),
                    softmax(3)));
    Circuit before = ((PcNetwork) network).trainer().circuit();
    PcNetworks.compareWithBackprop(network, rows(1));
    assertThat(((PcNetwork) network).trainer().circuit()).isSameAs(before);
  }

  @Test
  void theReportGivesEachNodesErrorAndTheEnergy() {
    // With one example, the gradient of a linear layer's bias is its node's error.
    Supplier<MultiLayerNetwork> linear =
        () ->
            chain(
                base().activation(Activation.IDENTITY),
                InputType.feedForward(4),
                dense(6),
                dense(5),
                softmax(3));
    DataSet one = rows(1).get(0);
    MultiLayerNetwork stock = linear.get();
    double norm = gradientOf(stock, one).get("1_b").norm2Number().doubleValue();
    MultiLayerNetwork network = fixed(0.25, 1).wrap(linear.get());
    assertThat(PcNetworks.lastReport(network)).isEmpty();
    network.fit(one);
    InferenceReport report = PcNetworks.lastReport(network).orElseThrow();
    assertThat(report.converged()).isFalse();
    assertThat(report.nodes().get(0)).isEqualTo(new InferenceReport.Node("layer0", 2, 0));
    assertThat(report.nodes().get(1).error()).isCloseTo(0.25 * norm / Math.sqrt(5), within(1e-14));
    assertThat(report.energy())
        .isCloseTo(stock.score() + Math.pow(0.25 * norm, 2) / 2, within(1e-13));
    assertThat(InferenceLogger.describe(report, PcNetworks.requireWrapped(network).trainer()))
        .startsWith("1 steps, not converged, energy ")
        .contains("layer0 0.00");
  }

  @Test
  void theLoggerWarnsOnAStockNetworkAtItsInterval() {
    MultiLayerNetwork stock = mlp();
    stock.setListeners(new InferenceLogger(2));
    assertThat(logOf(() -> train(stock, rows(1), rows(2), rows(3))))
        .contains("Iteration 0 used backprop", "Iteration 2")
        .doesNotContain("Iteration 1");
  }

  @Test
  void theComparisonFindsTheBinomialSharesWithTheSameNoise() {
    List<LayerAgreement> layers =
        PcNetworks.compareWithBackprop(fixed(0.5, 3).wrap(noisyMlp(base())), rows(1));
    double[] shares = {0.125, 0.5, 0.875, 1};
    assertThat(layers)
        .extracting(LayerAgreement::name)
        .containsExactly("layer0", "layer1", "layer2", "layer3");
    for (int i = 0; i < shares.length; i++) {
      assertThat(layers.get(i).cosine()).isCloseTo(1, within(1e-12));
      assertThat(layers.get(i).sizeRatio()).isCloseTo(shares[i], within(1e-12));
    }
  }

  @Test
  void theComparisonLeavesTheModelAsItWas() {
    PcOptimizer incremental = rule(Rule.INCREMENTAL).build();
    ComputationGraph network = incremental.wrap(residual(base().dropOut(0.8)));
    RandomState noise = RandomState.current();
    assertThat(PcNetworks.compareWithBackprop(network, rows(1)).get(0).cosine())
        .isStrictlyBetween(0.5, 0.9999);
    assertThat(RandomState.current()).isEqualTo(noise);
    assertClose(
        train(network, rows(2)),
        train(incremental.wrap(residual(base().dropOut(0.8))), rows(2)),
        0);
  }

  @Test
  void theSummaryShowsNodesDistancesAndPredictors() {
    assertThat(PcNetworks.summary(unconverged().wrap(mixed(base()))).replaceAll(" +", " "))
        .contains(
            "conv ConvolutionLayer yes 2 3 tuned",
            "skip ElementWiseVertex - - - tuned",
            "first SimpleRnn yes 3 3 tuned",
            "Value nodes: 5. Depth: 3.",
            "Kernels: ND4J operations.");
    assertThat(
            PcNetworks.summary(unconverged().wrap(mlp(base().weightNoise(new DropConnect(0.5))))))
        .contains("general")
        .doesNotContain("tuned");
  }

  @Test
  void theSummaryAndTheReportGiveWhatWasInEffect() {
    MultiLayerNetwork strict =
        rule(Rule.STRICT).inferenceRate(6.4).outputVariance(3).build().wrap(mlp());
    strict.fit(rows(1));
    InferenceReport report = PcNetworks.lastReport(strict).orElseThrow();
    assertThat(report.outputVariance()).isEqualTo(3);
    assertThat(report.halvings()).isPositive();
    assertThat(report.rate()).isEqualTo(6.4 / (1 << report.halvings()));
    assertThat(PcNetworks.summary(strict))
        .contains(
            "In effect: rate 6.4, 20 steps, output variance 3.",
            report.halvings() + " halvings to rate " + report.rate());

    MultiLayerNetwork wave = WaveTest.wave().build().wrap(mlp());
    wave.fit(rows(1));
    assertThat(PcNetworks.summary(wave))
        .contains("In effect: 6 steps, automatic output variance at share 0.02, now ")
        .doesNotContain("rate");
  }

  @Test
  void theComparisonSaysWhatItComparesUnderIncremental() {
    MultiLayerNetwork network = rule(Rule.INCREMENTAL).build().wrap(mlp());
    Runnable compare =
        () -> assertThat(PcNetworks.compareWithBackprop(network, rows(1))).hasSize(4);
    assertThat(logOf(compare)).contains("the last inference step");
    assertThat(logOf(compare)).isEmpty();
  }
}
