package org.dl4jpc.layers;

import static org.assertj.core.api.Assertions.assertThat;
import static org.dl4jpc.layers.Fixtures.gradient;
import static org.dl4jpc.layers.Fixtures.network;
import static org.dl4jpc.layers.Fixtures.normal;

import java.util.function.Function;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

class RelaxedDenseLayerTest {
  @ParameterizedTest
  @CsvSource({"true, true", "true, false", "false, true", "false, false"})
  void errorsReturnByTheChosenWay(boolean ownWeights, boolean derivative) {
    MultiLayerNetwork network =
        network(
            new Sgd(0.1),
            InputType.feedForward(2),
            new DenseLayer.Builder().nOut(3).activation(Activation.IDENTITY).build(),
            new RelaxedDenseLayer.Builder()
                .nOut(4)
                .feedbackWeights(ownWeights)
                .feedbackDerivative(derivative)
                .build(),
            new LossLayer.Builder(LossFunction.L2).activation(Activation.IDENTITY).build());
    INDArray input = normal(1, 2);
    INDArray target = normal(1, 4);
    INDArray output = network.output(input);
    INDArray error = output.sub(target).muli(2);
    INDArray scaled = error.mul(output.mul(output).rsubi(1));
    Function<String, INDArray> gradient = gradient(network, input, target);
    assertThat(gradient.apply("1_b").distance2(scaled.reshape(4))).isLessThan(1e-12);
    assertThat(
            gradient
                .apply("0_b")
                .distance2(
                    (derivative ? scaled : error)
                        .mmul(network.getParam(ownWeights ? "1_B" : "1_W").transpose())
                        .reshape(3)))
        .isLessThan(1e-12);
  }

  @Test
  void feedbackWeightsStartAtRandomAndGetTheWeightsUpdates() {
    MultiLayerNetwork network =
        network(
            new Adam(0.1),
            InputType.feedForward(3),
            new RelaxedDenseLayer.Builder().nOut(4).build(),
            new GaussianOutputLayer.Builder().nOut(2).build());
    INDArray weights = network.getParam("0_W").dup();
    INDArray gap = weights.sub(network.getParam("0_B"));
    network.fit(normal(5, 3), normal(5, 2));
    assertThat(gap.norm2Number().doubleValue()).isGreaterThan(1);
    assertThat(network.getParam("0_W").distance2(weights)).isGreaterThan(0.1);
    assertThat(network.getParam("0_W").sub(network.getParam("0_B")).distance2(gap))
        .isLessThan(1e-12);
  }
}
