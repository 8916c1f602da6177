package org.dl4jpc.layers;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.dl4jpc.layers.Fixtures.network;
import static org.dl4jpc.layers.Fixtures.normal;

import java.util.function.Function;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.layers.internal.algebra.HostMatrices;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.ops.transforms.Transforms;

class SelfPredictionLayerTest {
  private static MultiLayerNetwork of(IUpdater updater, SelfPredictionLayer.Builder layer) {
    return network(updater, InputType.feedForward(4), layer.build());
  }

  private static INDArray centredData() {
    INDArray data =
        normal(200, 4).mmul(normal(4, 4).muli(0.3).addi(HostMatrices.identity(4, DataType.DOUBLE)));
    return data.subi(data.mean(true, 0));
  }

  @Test
  void recurrentWeightsReachTheirClosedForm() {
    MultiLayerNetwork network = of(new Nesterovs(0.1, 0.9), new SelfPredictionLayer.Builder());
    INDArray data = centredData();
    for (int step = 0; step < 500; step++) {
      network.fit(data, data);
    }
    INDArray precision = HostMatrices.inverse(data.transpose().mmul(data));
    for (int from = 0; from < 4; from++) {
      for (int to = 0; to < 4; to++) {
        assertThat(network.getParam("0_W").getDouble(from, to))
            .isCloseTo(
                from == to ? 0 : -precision.getDouble(from, to) / precision.getDouble(to, to),
                within(1e-9));
      }
    }
  }

  @Test
  void aFlowsLossIsTheExactNegativeLogLikelihood() {
    MultiLayerNetwork network =
        of(
            new Nesterovs(0.05, 0.9),
            new SelfPredictionLayer.Builder()
                .wiring(Wiring.earlier())
                .precision(Precision.perUnit()));
    INDArray data = centredData();
    for (int step = 0; step < 400; step++) {
      network.fit(data, data);
    }
    double entropy =
        (4
                + HostMatrices.logDeterminant(
                    HostMatrices.toHost(data.transpose().mmul(data).divi(200))))
            / 2;
    assertThat(network.score(new DataSet(data, data))).isCloseTo(entropy, within(1e-8));
  }

  @Test
  void gradientsAreThoseOfTheScoreUnderAnyWiringAndRealMask() {
    INDArray wires = Nd4j.createFromArray(new int[][] {{0, 1, 0}, {0, 0, 1}, {1, 1, 0}});
    MultiLayerNetwork network =
        network(
            new Sgd(0),
            InputType.feedForward(4),
            new DenseLayer.Builder().nOut(3).build(),
            new SelfPredictionLayer.Builder()
                .wiring(Wiring.of(wires))
                .activation(Activation.TANH)
                .precision(Precision.perUnit())
                .build());
    assertThat(network.getParam("1_W").neq(0)).isEqualTo(wires.neq(0));
    network.params().addi(normal(network.params().shape()).muli(0.2));
    DataSet data = new DataSet(normal(5, 4), normal(5, 3), null, Transforms.abs(normal(5, 3)));
    network.setLayerMaskArrays(null, data.getLabelsMaskArray());
    Function<String, INDArray> gradient =
        Fixtures.gradient(network, data.getFeatures(), data.getLabels());
    network
        .paramTable()
        .forEach(
            (key, parameter) -> {
              INDArray written = gradient.apply(key);
              for (long i = 0; i < parameter.length(); i++) {
                assertThat(written.getDouble(i))
                    .as(key)
                    .isCloseTo(Fixtures.slope(network, data, parameter, i), within(1e-7));
              }
            });
  }

  @Test
  void refusesAWrongMaskAndNamesIt() {
    assertThatThrownBy(() -> Wiring.of(Nd4j.zeros(2, 3)))
        .hasMessageContainingAll("mask", "[2, 3]", "square");
    assertThatThrownBy(() -> Wiring.of(Nd4j.zeros(3, 3).putScalar(2, 2, 1)))
        .hasMessageContainingAll("[2, 2]", "diagonal");
    assertThatThrownBy(() -> Wiring.of(Nd4j.zeros(3, 3).putScalar(0, 2, 0.5)))
        .hasMessageContaining("0.5 at [0, 2]");
    assertThatThrownBy(
            () ->
                of(
                    new Sgd(),
                    new SelfPredictionLayer.Builder()
                        .name("graph")
                        .wiring(Wiring.of(Nd4j.zeros(3, 3)))))
        .hasMessageContainingAll("\"graph\"", "[4, 4]");
    assertThatThrownBy(() -> new SelfPredictionLayer.Builder().nIn(2).nOut(3).build())
        .hasMessageContaining("one size");
    assertThatThrownBy(() -> new SelfPredictionLayer.Builder().dropOut(0.5).build())
        .hasMessageContaining("dropout");
  }
}
