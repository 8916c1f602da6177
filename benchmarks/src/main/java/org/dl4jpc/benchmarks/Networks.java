package org.dl4jpc.benchmarks;

import java.util.function.Supplier;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration.ListBuilder;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingSequenceLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.conf.layers.SelfAttentionLayer;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/**
 * The measured models, before {@code init}. All use Adam, in floats. backprop.py has their twins.
 */
final class Networks {
  static final int CLASSES = 10;
  static final int CHARACTERS = 65;
  static final int WORDS = 5000;

  private Networks() {}

  static MultiLayerNetwork mlp(int inputs, int width, int hiddenLayers) {
    ListBuilder layers = base(Activation.SIGMOID).list();
    for (int i = 0; i < hiddenLayers; i++) {
      layers.layer(new DenseLayer.Builder().nOut(width).build());
    }
    return new MultiLayerNetwork(
        layers.layer(output()).setInputType(InputType.feedForward(inputs)).build());
  }

  static MultiLayerNetwork lenet(CNN2DFormat format) {
    ListBuilder layers = base(Activation.RELU).list();
    for (int channels : new int[] {20, 50}) {
      layers
          .layer(new ConvolutionLayer.Builder(5, 5).nOut(channels).build())
          .layer(new SubsamplingLayer.Builder().kernelSize(2, 2).stride(2, 2).build());
    }
    return new MultiLayerNetwork(
        layers
            .layer(new DenseLayer.Builder().nOut(500).build())
            .layer(output())
            .setInputType(InputType.convolutional(28, 28, 1, format))
            .build());
  }

  /** A stem and three blocks of two 3 × 3 convolutions, all of 16 channels, on 14 × 14 pixels. */
  static ComputationGraph resnet() {
    GraphBuilder graph =
        base(Activation.IDENTITY)
            .convolutionMode(ConvolutionMode.Same)
            .graphBuilder()
            .addInputs("in")
            .setInputTypes(InputType.convolutional(28, 28, 1));
    String trunk = relu(graph, normalised(graph, "stem", 2, "in"));
    for (int block = 0; block < 3; block++) {
      String branch =
          normalised(
              graph,
              "second" + block,
              1,
              relu(graph, normalised(graph, "first" + block, 1, trunk)));
      graph.addVertex(
          "sum" + block, new ElementWiseVertex(ElementWiseVertex.Op.Add), trunk, branch);
      trunk = relu(graph, "sum" + block);
    }
    return new ComputationGraph(
        graph
            .addLayer("pool", new GlobalPoolingLayer.Builder(PoolingType.AVG).build(), trunk)
            .addLayer("out", output(), "pool")
            .setOutputs("out")
            .build());
  }

  private static String normalised(GraphBuilder graph, String name, int stride, String input) {
    graph
        .addLayer(
            name,
            new ConvolutionLayer.Builder(3, 3)
                .stride(stride, stride)
                .nOut(16)
                .hasBias(false)
                .build(),
            input)
        .addLayer(name + "norm", new BatchNormalization.Builder().build(), name);
    return name + "norm";
  }

  private static String relu(GraphBuilder graph, String input) {
    graph.addLayer(input + "relu", new ActivationLayer(Activation.RELU), input);
    return input + "relu";
  }

  private static NeuralNetConfiguration.Builder base(Activation activation) {
    return new NeuralNetConfiguration.Builder()
        .seed(1)
        .dataType(DataType.FLOAT)
        .updater(new Adam(1e-4))
        .activation(activation);
  }

  private static OutputLayer output() {
    return new OutputLayer.Builder(LossFunction.MCXENT)
        .activation(Activation.SOFTMAX)
        .nOut(CLASSES)
        .build();
  }

  private static MultiLayerNetwork chain(Activation activation, InputType input, Layer... layers) {
    return new MultiLayerNetwork(
        base(activation)
            .convolutionMode(ConvolutionMode.Same)
            .list(layers)
            .setInputType(input)
            .build());
  }

  private static Layer convolution(int channels) {
    return new ConvolutionLayer.Builder(3, 3).nOut(channels).build();
  }

  private static Layer separable(int channels) {
    return new SeparableConvolution2D.Builder(3, 3).nOut(channels).build();
  }

  private static Layer pooling() {
    return new SubsamplingLayer.Builder().kernelSize(2, 2).stride(2, 2).build();
  }

  private static Layer global(PoolingType type) {
    return new GlobalPoolingLayer.Builder(type).build();
  }

  private static Layer lstm(int units) {
    return new LSTM.Builder().nOut(units).build();
  }

  static MultiLayerNetwork fourConvolutions() {
    return chain(
        Activation.RELU,
        InputType.convolutional(32, 32, 3),
        convolution(32),
        convolution(32),
        pooling(),
        convolution(64),
        pooling(),
        convolution(128),
        pooling(),
        output());
  }

  static MultiLayerNetwork separable() {
    return chain(
        Activation.RELU,
        InputType.convolutional(32, 32, 3),
        convolution(16),
        separable(32),
        pooling(),
        separable(64),
        global(PoolingType.AVG),
        output());
  }

  static MultiLayerNetwork lstmOfRows() {
    return chain(
        Activation.TANH, InputType.recurrent(28), lstm(128), new LastTimeStep(lstm(128)), output());
  }

  static MultiLayerNetwork lstmOfCharacters() {
    return chain(
        Activation.TANH,
        InputType.recurrent(CHARACTERS),
        lstm(128),
        lstm(128),
        new RnnOutputLayer.Builder(LossFunction.MCXENT)
            .activation(Activation.SOFTMAX)
            .nOut(CHARACTERS)
            .build());
  }

  static MultiLayerNetwork bidirectional() {
    return chain(
        Activation.TANH,
        InputType.recurrent(28),
        new Bidirectional(lstm(64)),
        new Bidirectional(lstm(64)),
        global(PoolingType.AVG),
        output());
  }

  static MultiLayerNetwork attention() {
    Supplier<Layer> attention =
        () -> new SelfAttentionLayer.Builder().nHeads(4).nOut(64).projectInput(true).build();
    return chain(
        Activation.TANH,
        InputType.recurrent(64, 32),
        attention.get(),
        attention.get(),
        global(PoolingType.AVG),
        output());
  }

  static MultiLayerNetwork tabular() {
    return chain(
        Activation.RELU,
        InputType.feedForward(30),
        new DenseLayer.Builder().nOut(64).build(),
        new DenseLayer.Builder().nOut(32).build(),
        new OutputLayer.Builder(LossFunction.XENT).activation(Activation.SIGMOID).nOut(1).build());
  }

  /** An embedding under convolutions of three widths. */
  static ComputationGraph textCnn() {
    GraphBuilder graph =
        base(Activation.RELU)
            .convolutionMode(ConvolutionMode.Same)
            .graphBuilder()
            .addInputs("words")
            .addLayer(
                "embedded",
                new EmbeddingSequenceLayer.Builder()
                    .nIn(WORDS)
                    .nOut(64)
                    .activation(Activation.IDENTITY)
                    .build(),
                "words");
    for (int width = 3; width <= 5; width++) {
      graph
          .addLayer(
              "conv" + width,
              new Convolution1DLayer.Builder(width).nIn(64).nOut(64).build(),
              "embedded")
          .addLayer("max" + width, global(PoolingType.MAX), "conv" + width);
    }
    OutputLayer output = output();
    output.setNIn(3 * 64);
    return new ComputationGraph(
        graph.addLayer("out", output, "max3", "max4", "max5").setOutputs("out").build());
  }
}
