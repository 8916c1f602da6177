package org.dl4jpc.layers;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.dl4jpc.layers.Fixtures.network;
import static org.dl4jpc.layers.Fixtures.normal;

import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.layers.internal.algebra.HostMatrices;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;

class GaussianOutputLayerTest {
  private static MultiLayerNetwork gaussian(Precision precision) {
    return network(
        new Adam(0.05),
        InputType.feedForward(2),
        new GaussianOutputLayer.Builder().nOut(2).precision(precision).build());
  }

  @Test
  void theLossIsTheNegativeLogLikelihoodOverTheUnmaskedUnits() {
    MultiLayerNetwork network = gaussian(Precision.fixed(4));
    INDArray origin = Nd4j.zeros(DataType.DOUBLE, 1, 2);
    INDArray labels = Nd4j.createFromArray(new double[][] {{1, 3}});
    assertThat(network.score(new DataSet(origin, labels)))
        .isCloseTo(2 * 10 - Math.log(4), within(1e-12));
    assertThat(
            network.score(
                new DataSet(origin, labels, null, Nd4j.createFromArray(new double[][] {{0, 1}}))))
        .isCloseTo(2 * 9 - Math.log(2), within(1e-12));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aLearnedPrecisionRecoversTheNoise(boolean full) {
    MultiLayerNetwork network = gaussian(full ? Precision.full() : Precision.perUnit());
    INDArray mixing = Nd4j.createFromArray(new double[][] {{0.5, full ? 1 : 0}, {0, 2}});
    INDArray inputs = normal(3000, 2);
    INDArray targets = inputs.add(normal(3000, 2).mmul(mixing));
    for (int step = 0; step < 150; step++) {
      network.fit(inputs, targets);
    }
    INDArray precision = Precision.matrixOf(network.getLayer(0));
    INDArray covariance = mixing.transpose().mmul(mixing);
    assertThat(
            HostMatrices.inverse(precision)
                .sub(covariance)
                .divi(covariance.add(1e-9))
                .amaxNumber()
                .doubleValue())
        .isLessThan(0.1);
    INDArray errors = targets.sub(network.output(inputs));
    assertThat(
            errors
                .transpose()
                .mmul(errors)
                .divi(3000)
                .mmul(precision)
                .sub(HostMatrices.identity(2, DataType.DOUBLE))
                .amaxNumber()
                .doubleValue())
        .isLessThan(full ? 0.01 : 0.1);
  }

  @Test
  void refusesWhatItCannotHonour() {
    assertThatThrownBy(() -> Precision.full(0)).hasMessageContaining("variance floor is 0.0");
    assertThatThrownBy(() -> new ValueLayer.Builder().dropOut(0.5).build())
        .hasMessageContaining("dropout");
    assertThatThrownBy(
            () -> gaussian(Precision.full()).fit(normal(3, 2), normal(3, 2), null, Nd4j.ones(3, 2)))
        .hasMessageContainingAll("mask of shape [3, 2]", "full matrix");
  }
}
