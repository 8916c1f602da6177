package org.dl4jpc.layers;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.dl4jpc.layers.Fixtures.network;
import static org.dl4jpc.layers.Fixtures.normal;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.ops.transforms.Transforms;

class PredNetLayerTest {
  private static final InputType FRAMES = InputType.recurrent(8);

  private static PredNetLayer small() {
    return new PredNetLayer.Builder(2, 4, 1).levels(1, 2).biasInit(0.3).build();
  }

  @Test
  void aPredictionReadsOnlyEarlierFramesAndTheLossSkipsTheFirst() {
    MultiLayerNetwork network = network(new Sgd(), FRAMES, small());
    INDArray frames = Transforms.abs(normal(2, 8, 3));
    INDArray predicted = network.output(frames);
    INDArray change = network.output(frames.dup().putScalar(0, 3, 1, 5)).sub(predicted).norm1(0, 1);
    assertThat(change.toDoubleVector()).startsWith(0, 0);
    assertThat(change.getDouble(2)).isPositive();
    double[] squares = Transforms.pow(predicted.sub(frames), 2).sum(0, 1).toDoubleVector();
    assertThat(network.score(new DataSet(frames, frames)))
        .isCloseTo((squares[1] + squares[2]) / 4, within(1e-12));
  }

  /** The layer before it checks the error at its input. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void gradientsAreThoseOfTheScore(boolean hidden) {
    List<org.deeplearning4j.nn.conf.layers.Layer> layers =
        new ArrayList<>(
            List.of(
                new SimpleRnn.Builder().nOut(8).activation(Activation.SIGMOID).build(), small()));
    if (hidden) {
      layers.add(new RnnLossLayer.Builder(LossFunction.MSE).build());
    }
    MultiLayerNetwork network =
        network(new Sgd(), FRAMES, layers.toArray(org.deeplearning4j.nn.conf.layers.Layer[]::new));
    DataSet data =
        new DataSet(
            normal(2, 8, 3),
            normal(2, 8, 3),
            null,
            Nd4j.createFromArray(new double[][] {{1, 1, 1}, {1, 1, 0}}));
    network.setLayerMaskArrays(null, data.getLabelsMaskArray());
    Function<String, INDArray> gradient =
        Fixtures.gradient(network, data.getFeatures(), data.getLabels());
    network
        .paramTable()
        .forEach(
            (key, parameter) -> {
              long steepest = gradient.apply(key).dup('c').reshape(-1).argMax().getLong(0);
              for (long i : new long[] {steepest, parameter.length() / 2}) {
                assertThat(gradient.apply(key).getDouble(i))
                    .as(key)
                    .isCloseTo(Fixtures.slope(network, data, parameter, i), within(1e-7));
              }
              assertThat(gradient.apply(key).norm1Number().doubleValue())
                  .as(key)
                  .isGreaterThan(1e-6);
            });
  }

  @Test
  void refusesFramesThatDoNotFit() {
    assertThatThrownBy(() -> new PredNetLayer.Builder(6, 8, 1).levels(2, 2, 2).build())
        .hasMessageContainingAll("3 levels", "6 x 8");
    assertThatThrownBy(() -> new PredNetLayer.Builder(6, 8, 1).levels())
        .hasMessageContaining("at least one");
    assertThatThrownBy(() -> network(new Sgd(), InputType.recurrent(9), small()))
        .hasMessageContainingAll("nIn = 9", "2 x 4");
    assertThatThrownBy(() -> network(new Sgd(), FRAMES, small()).output(normal(2, 7, 3)))
        .hasMessageContaining("[examples, 8, time]");
  }
}
