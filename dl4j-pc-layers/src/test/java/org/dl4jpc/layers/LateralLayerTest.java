package org.dl4jpc.layers;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.dl4jpc.layers.Fixtures.gradient;
import static org.dl4jpc.layers.Fixtures.network;
import static org.dl4jpc.layers.Fixtures.normal;
import static org.dl4jpc.layers.Fixtures.slope;

import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.layers.internal.lateral.LateralDynamics;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Sgd;

class LateralLayerTest {
  private static MultiLayerNetwork lateral(double rate, int size) {
    return network(
        new Sgd(rate), InputType.feedForward(size), new LateralLayer.Builder().penalty(2).build());
  }

  @Test
  void theGradientIsThatOfTheCostOffTheDiagonal() {
    MultiLayerNetwork network = lateral(0.1, 3);
    INDArray weights =
        network
            .getParam("0_W")
            .assign(
                Nd4j.createFromArray(
                    new double[][] {{0, 0.2, -0.1}, {0.4, 0, 0.3}, {0.1, -0.2, 0}}));
    INDArray signals = normal(6, 3);
    INDArray errors = network.output(signals);
    assertThat(errors.add(errors.mmul(weights.transpose())).distance2(signals)).isLessThan(1e-12);
    DataSet data = new DataSet(signals, signals);
    assertThat(network.score(data))
        .isCloseTo(errors.mul(errors).sumNumber().doubleValue() / 12 + 0.35 / 3, within(1e-12));
    INDArray gradient = gradient(network, signals, signals).apply("0_W");
    for (int i = 0; i < 9; i++) {
      assertThat(gradient.getDouble(i))
          .isCloseTo(i % 4 == 0 ? 0 : slope(network, data, weights, i), within(1e-8));
    }
  }

  @Test
  void aRateThatBreaksStabilityIsRecoveredFrom() {
    MultiLayerNetwork network = lateral(200, 2);
    INDArray signals =
        normal(50, 1)
            .mmul(Nd4j.createFromArray(new double[][] {{1, 0.5}}))
            .addi(normal(50, 2).muli(0.2));
    double before = network.score(new DataSet(signals, signals));
    for (int step = 0; step < 80; step++) {
      network.fit(signals, signals);
      INDArray weights = network.getParam("0_W");
      // With a zero diagonal, the eigenvalues of I + W are 1 ± √(w₀₁w₁₀).
      assertThat(weights.getDouble(0, 1) * weights.getDouble(1, 0)).isLessThan(1);
      assertThat(new double[] {weights.getDouble(0, 0), weights.getDouble(1, 1)}).containsOnly(0);
    }
    assertThat(((LateralLayer) network.getLayer(0).conf().getLayer()).getRateFactor())
        .isLessThan(0.01);
    assertThat(network.score(new DataSet(signals, signals))).isLessThan(before);
  }

  @Test
  void stabilityGoesByTheEigenvaluesNotTheSymmetricPart() {
    assertThat(LateralDynamics.of(Nd4j.createFromArray(new double[][] {{0, 9}, {0.1, 0}})).stable())
        .isTrue();
    assertThat(
            LateralDynamics.of(Nd4j.createFromArray(new double[][] {{0, 9}, {0.12, 0}})).stable())
        .isFalse();
    assertThat(LateralDynamics.of(Nd4j.createFromArray(new double[][] {{0, 9}, {-9, 0}})).stable())
        .as("a fast rotation")
        .isTrue();
  }

  @Test
  void anEigenvectorRespondsInTheInverseOfItsEigenvalue() {
    MultiLayerNetwork network = lateral(0.1, 2);
    network.getParam("0_W").assign(Nd4j.createFromArray(new double[][] {{0, 0.6}, {0.6, 0}}));
    LateralResponse response =
        LateralResponse.of(
            network.getLayer(0), Nd4j.createFromArray(new double[][] {{1, 1}, {2, -2}, {0, 0}}));
    assertThat(response.responseTimes())
        .containsExactly(new double[] {1 / 1.6, 1 / 0.4, 0}, within(1e-9));
    assertThat(response.predictions().getDouble(0, 0)).isCloseTo(0.6 / 1.6, within(1e-12));
  }
}
