package org.dl4jpc.arbiter;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import org.deeplearning4j.arbiter.layers.LayerSpace;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.deeplearning4j.arbiter.optimize.generator.RandomSearchGenerator;
import org.deeplearning4j.arbiter.optimize.parameter.discrete.DiscreteParameterSpace;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.LateralLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.PredNetLayer;
import org.dl4jpc.layers.Prior;
import org.dl4jpc.layers.RelaxedDenseLayer;
import org.dl4jpc.layers.SelfPredictionLayer;
import org.dl4jpc.layers.TemporalLayer;
import org.dl4jpc.layers.ValueLayer;
import org.dl4jpc.layers.Wiring;
import org.junit.jupiter.api.Test;

class LayerSpacesTest {
  private static <T> ParameterSpace<T> either(T first, T second) {
    return new DiscreteParameterSpace<>(List.of(first, second));
  }

  private static void assertSpans(LayerSpace<?> space, Layer low, Layer high) {
    new RandomSearchGenerator(space).setRngSeed(1);
    double[] point = new double[space.numParameters()];
    assertThat(space.getValue(point)).isEqualTo(low).isNotEqualTo(high);
    Arrays.fill(point, 1);
    assertThat(space.getValue(point)).isEqualTo(high);
  }

  @Test
  void eachSpaceSamplesEverySettingOfItsLayer() {
    assertSpans(
        new ValueLayerSpace.Builder()
            .precision(either(Precision.fixed(1), Precision.full()))
            .build(),
        new ValueLayer.Builder().build(),
        new ValueLayer.Builder().precision(Precision.full()).build());
    assertSpans(
        new GaussianOutputLayerSpace.Builder()
            .nOut(either(2, 3))
            .precision(either(Precision.fixed(1), Precision.perUnit()))
            .build(),
        new GaussianOutputLayer.Builder().nOut(2).build(),
        new GaussianOutputLayer.Builder().nOut(3).precision(Precision.perUnit()).build());
    assertSpans(
        new RelaxedDenseLayerSpace.Builder()
            .feedbackWeights(either(true, false))
            .feedbackDerivative(either(true, false))
            .errorConnections(either(false, true))
            .build(),
        new RelaxedDenseLayer.Builder().build(),
        new RelaxedDenseLayer.Builder()
            .feedbackWeights(false)
            .feedbackDerivative(false)
            .errorConnections(true)
            .build());
    assertSpans(
        new LatentLayerSpace.Builder().prior(either(Prior.gaussian(1), Prior.flat())).build(),
        new LatentLayer.Builder().build(),
        new LatentLayer.Builder().prior(Prior.flat()).build());
    assertSpans(
        new SelfPredictionLayerSpace.Builder()
            .wiring(either(Wiring.all(), Wiring.earlier()))
            .precision(either(Precision.fixed(1), Precision.perUnit()))
            .hasBias(either(true, false))
            .build(),
        new SelfPredictionLayer.Builder().build(),
        new SelfPredictionLayer.Builder()
            .wiring(Wiring.earlier())
            .precision(Precision.perUnit())
            .hasBias(false)
            .build());
    assertSpans(
        new PredNetLayerSpace.Builder(4, 8, 1)
            .levels(either(new int[] {4, 8}, new int[] {3}))
            .build(),
        new PredNetLayer.Builder(4, 8, 1).build(),
        new PredNetLayer.Builder(4, 8, 1).levels(3).build());
    assertSpans(
        new LateralLayerSpace.Builder().penalty(either(1.0, 50.0)).build(),
        new LateralLayer.Builder().build(),
        new LateralLayer.Builder().penalty(50).build());
    assertSpans(
        new TemporalLayerSpace.Builder()
            .controls(either(0, 1))
            .stateVariance(either(1.0, 2.0))
            .observationVariance(either(1.0, 3.0))
            .propagatePrecision(either(false, true))
            .learnObservation(either(true, false))
            .build(),
        new TemporalLayer.Builder().build(),
        new TemporalLayer.Builder()
            .controls(1)
            .stateVariance(2)
            .observationVariance(3)
            .propagatePrecision(true)
            .learnObservation(false)
            .build());
  }
}
