package org.dl4jpc.layers;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.dl4jpc.layers.Fixtures.gradient;
import static org.dl4jpc.layers.Fixtures.network;
import static org.dl4jpc.layers.Fixtures.normal;
import static org.dl4jpc.layers.Fixtures.slope;

import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import org.apache.commons.math3.filter.DefaultMeasurementModel;
import org.apache.commons.math3.filter.DefaultProcessModel;
import org.apache.commons.math3.filter.KalmanFilter;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Sgd;

class TemporalLayerTest {
  private static MultiLayerNetwork temporal(TemporalLayer.Builder layer) {
    return network(
        new Sgd(0.1),
        InputType.recurrent(3),
        layer.nOut(2).controls(1).stateVariance(0.3).observationVariance(0.5).build());
  }

  @Test
  void withThePrecisionPropagatedItIsAKalmanFilterThatSkipsMaskedTimes() {
    MultiLayerNetwork network = temporal(new TemporalLayer.Builder().propagatePrecision(true));
    INDArray series = normal(2, 3, 8);
    INDArray mask = Nd4j.ones(DataType.DOUBLE, 2, 8).putScalar(1, 3, 0).putScalar(1, 4, 0);
    INDArray states = network.output(series, false, mask, null);
    for (int example = 0; example < 2; example++) {
      KalmanFilter filter =
          new KalmanFilter(
              new DefaultProcessModel(
                  network.getParam("0_A").toDoubleMatrix(),
                  network.getParam("0_B").toDoubleMatrix(),
                  new double[][] {{0.3, 0}, {0, 0.3}},
                  new double[2],
                  new double[][] {{1, 0}, {0, 1}}),
              new DefaultMeasurementModel(
                  network.getParam("0_C").toDoubleMatrix(), new double[][] {{0.5, 0}, {0, 0.5}}));
      for (int time = 0; time < 8; time++) {
        double[] features = series.slice(example).getColumn(time).toDoubleVector();
        filter.predict(new double[] {features[2] * mask.getDouble(example, time)});
        if (mask.getDouble(example, time) == 1) {
          filter.correct(Arrays.copyOf(features, 2));
        }
        assertThat(states.slice(example).getColumn(time).toDoubleVector())
            .containsExactly(filter.getStateEstimation(), within(1e-10));
      }
    }
  }

  /**
   * At a single time nothing depends on an earlier state, so the local rule is the exact gradient.
   */
  @ParameterizedTest
  @EnumSource(names = {"IDENTITY", "SIGMOID"})
  void errorTimesActivityIsTheGradientOfTheRelaxedEnergy(Activation activation) {
    MultiLayerNetwork network = temporal(new TemporalLayer.Builder().activation(activation));
    INDArray series = normal(4, 3, 1);
    Function<String, INDArray> gradient = gradient(network, series, series);
    for (String key : List.of("0_A", "0_B", "0_C")) {
      INDArray analytic = gradient.apply(key);
      for (int i = 0; i < analytic.length(); i++) {
        assertThat(analytic.getDouble(i))
            .as(key)
            .isCloseTo(
                slope(network, new DataSet(series, series), network.getParam(key), i),
                within(1e-6));
      }
    }
  }

  @Test
  void aKnownObservationMatrixStaysAndABadMaskIsRefused() {
    MultiLayerNetwork network = temporal(new TemporalLayer.Builder().learnObservation(false));
    INDArray observation = network.getParam("0_C").dup();
    INDArray series = normal(2, 3, 4);
    network.fit(series, series);
    assertThat(network.getParam("0_C").distance1(observation)).isZero();
    assertThatThrownBy(
            () -> TemporalLayer.predictObservations(network.getLayer(0), series, Nd4j.ones(2, 5)))
        .hasMessageContainingAll("[2, 5]", "[2, 4]");
  }
}
