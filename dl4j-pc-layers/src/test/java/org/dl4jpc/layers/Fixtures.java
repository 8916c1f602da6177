package org.dl4jpc.layers;

import java.util.Arrays;
import java.util.function.Function;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.layers.internal.PcAware;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.IUpdater;

/** Stock networks in doubles, whose custom layers accept a fit. */
final class Fixtures {
  private Fixtures() {}

  static MultiLayerNetwork network(IUpdater updater, InputType input, Layer... layers) {
    MultiLayerNetwork network =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .seed(11)
                .dataType(DataType.DOUBLE)
                .updater(updater)
                .activation(Activation.TANH)
                .list(layers)
                .setInputType(input)
                .build());
    network.init();
    Arrays.stream(network.getLayers())
        .filter(PcAware.class::isInstance)
        .forEach(layer -> ((PcAware) layer).attach());
    return network;
  }

  static INDArray normal(long... shape) {
    return Nd4j.randn(DataType.DOUBLE, shape);
  }

  /** The gradient for each example on average, without an update. */
  static Function<String, INDArray> gradient(
      MultiLayerNetwork network, INDArray features, INDArray labels) {
    network.setInput(features);
    network.setLabels(labels);
    network.computeGradientAndScore();
    return key -> network.gradient().getGradientFor(key).div(features.size(0));
  }

  /** The central difference of the score along one parameter. */
  static double slope(MultiLayerNetwork network, DataSet data, INDArray parameter, long index) {
    double value = parameter.getDouble(index);
    parameter.putScalar(index, value + 1e-6);
    double above = network.score(data);
    parameter.putScalar(index, value - 1e-6);
    double below = network.score(data);
    parameter.putScalar(index, value);
    return (above - below) / 2e-6;
  }
}
