package org.dl4jpc.optim.testing;

import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInit;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Small seeded networks. */
public final class Nets {
  private Nets() {}

  public static NeuralNetConfiguration.Builder base(DataType type) {
    return new NeuralNetConfiguration.Builder()
        .seed(7)
        .dataType(type)
        .updater(new Nesterovs(0.05, 0.9))
        .weightInit(WeightInit.XAVIER)
        .activation(Activation.TANH);
  }

  public static NeuralNetConfiguration.Builder base() {
    return base(DataType.DOUBLE);
  }

  public static DenseLayer dense(int units) {
    return new DenseLayer.Builder().nOut(units).build();
  }

  public static OutputLayer softmax(int classes) {
    return new OutputLayer.Builder(LossFunction.MCXENT)
        .activation(Activation.SOFTMAX)
        .nOut(classes)
        .build();
  }

  public static RnnOutputLayer softmaxSeries(int classes) {
    return new RnnOutputLayer.Builder(LossFunction.MCXENT)
        .activation(Activation.SOFTMAX)
        .nOut(classes)
        .build();
  }

  public static MultiLayerNetwork chain(
      NeuralNetConfiguration.Builder base, InputType input, Layer... layers) {
    return initialised(base.list(layers).setInputType(input).build());
  }

  public static MultiLayerNetwork initialised(MultiLayerConfiguration conf) {
    MultiLayerNetwork network = new MultiLayerNetwork(conf);
    network.init();
    return network;
  }

  public static ComputationGraph initialised(GraphBuilder conf) {
    ComputationGraph network = new ComputationGraph(conf.build());
    network.init();
    return network;
  }

  /** Four features, three hidden layers, three classes. */
  public static MultiLayerNetwork mlp(NeuralNetConfiguration.Builder base) {
    return chain(base, InputType.feedForward(4), dense(6), dense(5), dense(4), softmax(3));
  }

  public static MultiLayerNetwork mlp() {
    return mlp(base());
  }

  /** The same data, with dropout and batch norm. */
  public static MultiLayerNetwork noisyMlp(NeuralNetConfiguration.Builder base) {
    return chain(
        base,
        InputType.feedForward(4),
        dense(6),
        new BatchNormalization.Builder().build(),
        new DenseLayer.Builder().nOut(5).dropOut(0.8).build(),
        softmax(3));
  }

  /** Images of 2 × 6 × 6, three classes. */
  public static MultiLayerNetwork cnn(NeuralNetConfiguration.Builder base) {
    return chain(
        base,
        InputType.convolutional(6, 6, 2),
        new ConvolutionLayer.Builder(3, 3).nOut(3).build(),
        new SubsamplingLayer.Builder(PoolingType.MAX).kernelSize(2, 2).stride(2, 2).build(),
        new ConvolutionLayer.Builder(2, 2).nOut(4).build(),
        dense(5),
        softmax(3));
  }

  /** Series of four features, three classes at each time. */
  public static MultiLayerNetwork lstm(NeuralNetConfiguration.Builder base) {
    return chain(
        base,
        InputType.recurrent(4),
        new LSTM.Builder().nOut(5).build(),
        new LSTM.Builder().nOut(4).build(),
        softmaxSeries(3));
  }

  /** The MLP's data, with paths of length 1, 2 and 3 from "a" to the output. */
  public static ComputationGraph residual(NeuralNetConfiguration.Builder base) {
    return initialised(
        base.graphBuilder()
            .addInputs("in")
            .setInputTypes(InputType.feedForward(4))
            .addLayer("a", dense(5), "in")
            .addLayer("b", dense(5), "a")
            .addVertex("ab", sumVertex(), "a", "b")
            .addLayer("c", dense(5), "ab")
            .addVertex("abc", sumVertex(), "ab", "c")
            .addLayer("out", softmax(3), "abc")
            .setOutputs("out"));
  }

  /**
   * Convolution, batch norm, a skip connection and an LSTM: images of 2 × 4 × 4, series of 4
   * features.
   */
  public static ComputationGraph mixed(NeuralNetConfiguration.Builder base) {
    return initialised(
        base.convolutionMode(ConvolutionMode.Same)
            .graphBuilder()
            .addInputs("image", "series")
            .setInputTypes(InputType.convolutional(4, 4, 2), InputType.recurrent(4))
            .addLayer("conv", new ConvolutionLayer.Builder(3, 3).nOut(2).build(), "image")
            .addLayer("norm", new BatchNormalization.Builder().build(), "conv")
            .addVertex("skip", sumVertex(), "conv", "norm")
            .addLayer("pool", new GlobalPoolingLayer.Builder(PoolingType.AVG).build(), "skip")
            .addLayer("first", new SimpleRnn.Builder().nOut(2).build(), "series")
            .addLayer("lstm", new LastTimeStep(new LSTM.Builder().nOut(2).build()), "first")
            .addLayer("joined", dense(4), "pool", "lstm")
            .addLayer("out", softmax(3), "joined")
            .setOutputs("out"));
  }

  public static ElementWiseVertex sumVertex() {
    return new ElementWiseVertex(ElementWiseVertex.Op.Add);
  }
}
