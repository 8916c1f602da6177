package org.dl4jpc.benchmarks;

import java.util.List;
import java.util.Random;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration.ListBuilder;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.util.FeatureUtil;

/** The measured models, each with a minibatch. All use Adam, in floats. */
public enum Workload {
  MLP_20("784-600-600-10, batch 20", 20, 784),
  MLP_128("784-600-600-10, batch 128", 128, 784),
  LENET("LeNet 20-50-500, batch 64", 64, 1, 28, 28),
  RESNET("Small ResNet, batch 32", 32, 1, 28, 28),
  LSTM_ROWS("Two-layer LSTM, batch 32", 32, 28, 28);

  private static final int CLASSES = 10;

  private final String title;

  @SuppressWarnings("ImmutableEnumChecker") // Never written, and never handed out.
  private final long[] shape;

  Workload(String title, long... shape) {
    this.title = title;
    this.shape = shape;
  }

  String title() {
    return title;
  }

  int examples() {
    return (int) shape[0];
  }

  /** Random labels keep the errors at an ordinary size, however long the benchmark trains. */
  DataSet minibatch(long seed) {
    Random random = new Random(seed);
    Nd4j.getRandom().setSeed(seed);
    int[] classes = random.ints(examples(), 0, CLASSES).toArray();
    return new DataSet(
        Nd4j.rand(DataType.FLOAT, shape), FeatureUtil.toOutcomeMatrix(classes, CLASSES));
  }

  Model model() {
    Model model =
        switch (this) {
          case MLP_20, MLP_128 -> mlp(784, 600, 2);
          case LENET -> lenet();
          case RESNET -> resnet();
          case LSTM_ROWS ->
              new MultiLayerNetwork(
                  base(Activation.TANH)
                      .list(
                          new LSTM.Builder().nOut(128).build(),
                          new LastTimeStep(new LSTM.Builder().nOut(128).build()),
                          output())
                      .setInputType(InputType.recurrent(28))
                      .build());
        };
    model.init();
    return model;
  }

  static MultiLayerNetwork mlp(int inputs, int width, int hiddenLayers) {
    ListBuilder layers = base(Activation.SIGMOID).list();
    for (int i = 0; i < hiddenLayers; i++) {
      layers.layer(new DenseLayer.Builder().nOut(width).build());
    }
    return new MultiLayerNetwork(
        layers.layer(output()).setInputType(InputType.feedForward(inputs)).build());
  }

  private static MultiLayerNetwork lenet() {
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
            .setInputType(InputType.convolutional(28, 28, 1))
            .build());
  }

  /** A stem and three blocks of two 3 × 3 convolutions, all of 16 channels, on 14 × 14 pixels. */
  private static ComputationGraph resnet() {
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

  /** The forward products from the input on, as {outputs, inputs, columns, repeats}. */
  List<int[]> products() {
    int n = examples();
    return switch (this) {
      case MLP_20, MLP_128 ->
          List.of(
              new int[] {600, 784, n, 1},
              new int[] {600, 600, n, 1},
              new int[] {CLASSES, 600, n, 1});
      case LENET ->
          List.of(
              new int[] {20, 25, 576 * n, 1},
              new int[] {50, 500, 64 * n, 1},
              new int[] {500, 800, n, 1},
              new int[] {CLASSES, 500, n, 1});
      case RESNET ->
          List.of(
              new int[] {16, 9, 196 * n, 1},
              new int[] {16, 144, 196 * n, 6},
              new int[] {CLASSES, 16, n, 1});
      case LSTM_ROWS ->
          List.of(
              new int[] {512, 28, 28 * n, 1},
              new int[] {512, 128, n, 2 * 28},
              new int[] {512, 128, 28 * n, 1},
              new int[] {CLASSES, 128, n, 1});
    };
  }
}
