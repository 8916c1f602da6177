package org.dl4jpc.examples.reproduce.suite;

import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.rnn.DuplicateToTimeSeriesVertex;
import org.deeplearning4j.nn.conf.graph.rnn.LastTimeStepVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.conf.layers.SelfAttentionLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.learning.config.AdaDelta;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Nadam;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.learning.config.RmsProp;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossMixtureDensity;

/** Small models of the kinds in DL4J's own examples. Nothing in them knows of predictive coding. */
public final class Suite {
  private Suite() {}

  /** All the tasks. */
  public static List<Task> tasks() {
    return Stream.of(dense(), images(), series()).flatMap(List::stream).toList();
  }

  private static List<Task> dense() {
    return List.of(
        new Task(
            "XOR, SGD",
            Problem.XOR,
            400,
            seed -> chain(base(new Sgd(0.3), Activation.TANH).seed(seed), 2, dense(8), softmax(2))),
        new Task(
            "XOR, sigmoid output, Adam",
            Problem.XOR,
            300,
            seed ->
                chain(
                    base(new Adam(0.02), Activation.TANH).seed(seed),
                    2,
                    dense(8),
                    output(LossFunction.XENT, Activation.SIGMOID, 2))),
        new Task(
            "Spirals, momentum",
            Problem.SPIRALS,
            500,
            seed ->
                chain(
                    base(new Nesterovs(0.03), Activation.RELU).seed(seed),
                    2,
                    dense(32),
                    dense(32),
                    softmax(3))),
        new Task(
            "Six layers, Adam with L2",
            Problem.TEACHER,
            400,
            seed ->
                chain(
                    base(new Adam(2e-3), Activation.RELU).l2(1e-3).seed(seed),
                    16,
                    dense(32),
                    dense(32),
                    dense(32),
                    dense(32),
                    dense(32),
                    softmax(4))),
        new Task(
            "Dropout, Nadam",
            Problem.TEACHER,
            300,
            seed ->
                chain(
                    base(new Nadam(5e-3), Activation.RELU).seed(seed),
                    16,
                    dense(48),
                    new DenseLayer.Builder().nOut(48).dropOut(0.8).build(),
                    softmax(4))),
        new Task(
            "Batch norm, momentum with L2",
            Problem.TEACHER,
            300,
            seed ->
                chain(
                    base(new Nesterovs(0.02), Activation.RELU).l2(5e-4).seed(seed),
                    16,
                    dense(32),
                    norm(),
                    dense(32),
                    norm(),
                    softmax(4))),
        new Task(
            "Regression, SGD",
            Problem.CURVE,
            600,
            seed ->
                chain(
                    base(new Sgd(0.03), Activation.RELU).seed(seed),
                    4,
                    dense(32),
                    dense(32),
                    squared(1))),
        new Task(
            "Regression, AdaDelta",
            Problem.CURVE,
            600,
            seed ->
                chain(
                    base(new AdaDelta(), Activation.RELU).seed(seed),
                    4,
                    dense(32),
                    dense(32),
                    squared(1))),
        new Task(
            "Absolute error, RMSProp",
            Problem.CURVE,
            500,
            seed ->
                chain(
                    base(new RmsProp(2e-3), Activation.ELU).seed(seed),
                    4,
                    dense(32),
                    dense(32),
                    output(LossFunction.L1, Activation.IDENTITY, 1))),
        new Task(
            "Labels near 100, Adam",
            Problem.LARGE_CURVE,
            1500,
            seed ->
                chain(
                    base(new Adam(0.01), Activation.RELU).seed(seed),
                    4,
                    dense(32),
                    dense(32),
                    squared(1))),
        new Task(
            "Autoencoder, Adam",
            Problem.CAUSES,
            400,
            seed ->
                chain(
                    base(new Adam(0.01), Activation.TANH).seed(seed),
                    16,
                    dense(12),
                    dense(4),
                    dense(12),
                    squared(16))),
        new Task(
            "Mixture density, Nadam",
            Problem.FORK,
            600,
            seed ->
                chain(
                    base(new Nadam(2e-3), Activation.TANH).seed(seed),
                    1,
                    dense(24),
                    dense(24),
                    mixture())),
        new Task(
            "Two outputs, Adam",
            Problem.CLASS_AND_CURVE,
            400,
            seed ->
                graph(
                    base(new Adam(5e-3), Activation.RELU).seed(seed),
                    InputType.feedForward(16),
                    graph ->
                        graph
                            .appendLayer("first", dense(48))
                            .appendLayer("shared", dense(32))
                            .addLayer("class", softmax(4), "shared")
                            .addLayer("curve", squared(1), "shared")
                            .setOutputs("class", "curve"))),
        new Task(
            "Residual MLP, SGD",
            Problem.TEACHER,
            300,
            seed ->
                graph(
                    base(new Sgd(0.03), Activation.TANH).seed(seed),
                    InputType.feedForward(16),
                    Suite::residualMlp)));
  }

  private static List<Task> images() {
    InputType pixels = InputType.convolutional(8, 8, 1);
    return List.of(
        new Task(
            "LeNet, momentum with L2",
            Problem.BARS,
            600,
            seed ->
                chain(
                    base(new Nesterovs(0.01), Activation.RELU).l2(5e-4).seed(seed),
                    pixels,
                    convolution(8, Activation.RELU),
                    pooling(),
                    convolution(12, Activation.RELU),
                    pooling(),
                    dense(24),
                    softmax(4))),
        new Task(
            "Convolution with batch norm, AdaDelta",
            Problem.BARS,
            200,
            seed ->
                graph(
                    base(new AdaDelta(), Activation.RELU).seed(seed),
                    pixels,
                    graph -> convolutions(graph, false))),
        new Task(
            "Residual blocks with batch norm, SGD",
            Problem.BARS,
            200,
            seed ->
                graph(
                    base(new Sgd(0.1), Activation.RELU).seed(seed),
                    pixels,
                    graph -> convolutions(graph, true))));
  }

  private static List<Task> series() {
    InputType symbols = InputType.recurrent(4);
    return List.of(
        new Task(
            "Two LSTMs, Adam",
            Problem.ECHO,
            120,
            seed ->
                chain(
                    base(new Adam(0.02), Activation.TANH).seed(seed),
                    symbols,
                    lstm(),
                    lstm(),
                    softmaxSeries())),
        new Task(
            "Masked LSTM, momentum",
            Problem.MAJORITY,
            200,
            seed ->
                chain(
                    base(new Nesterovs(0.1), Activation.TANH).seed(seed),
                    symbols,
                    new LastTimeStep(lstm()),
                    softmax(4))),
        new Task(
            "SimpleRnn, SGD",
            Problem.ECHO,
            200,
            seed ->
                chain(
                    base(new Sgd(0.05), Activation.TANH).seed(seed),
                    symbols,
                    new SimpleRnn.Builder().nOut(12).build(),
                    softmaxSeries())),
        new Task(
            "Sequence to sequence, Adam",
            Problem.REVERSAL,
            250,
            seed ->
                graph(
                    base(new Adam(0.02), Activation.TANH).seed(seed),
                    symbols,
                    graph ->
                        graph
                            .addLayer("encoder", lstm(), "in")
                            .addVertex("thought", new LastTimeStepVertex("in"), "encoder")
                            .addVertex("repeated", new DuplicateToTimeSeriesVertex("in"), "thought")
                            .addLayer("decoder", lstm(), "repeated")
                            .addLayer("out", softmaxSeries(), "decoder")
                            .setOutputs("out"))),
        new Task(
            "Self-attention, Adam",
            Problem.MAJORITY,
            150,
            seed ->
                chain(
                    base(new Adam(0.01), Activation.TANH).seed(seed),
                    symbols,
                    new SimpleRnn.Builder().nOut(12).build(),
                    new SelfAttentionLayer.Builder().nOut(12).nHeads(2).projectInput(true).build(),
                    new GlobalPoolingLayer.Builder(PoolingType.AVG).build(),
                    softmax(4))));
  }

  private static GraphBuilder residualMlp(GraphBuilder graph) {
    graph.addLayer("trunk0", dense(24), "in");
    for (int i = 1; i <= 6; i++) {
      graph
          .addLayer("branch" + i, dense(24), "trunk" + (i - 1))
          .addVertex("trunk" + i, sum(), "trunk" + (i - 1), "branch" + i);
    }
    return graph.addLayer("out", softmax(4), "trunk6").setOutputs("out");
  }

  /** Five convolutions, each with batch norm. With skips, the last four make two blocks. */
  private static GraphBuilder convolutions(GraphBuilder graph, boolean skips) {
    String last = "in";
    for (int i = 0; i < 5; i++) {
      graph
          .addLayer("conv" + i, convolution(6, Activation.IDENTITY), last)
          .addLayer("norm" + i, norm(), "conv" + i);
      last = "norm" + i;
      if (skips && i > 0 && i % 2 == 0) {
        graph.addVertex("sum" + i, sum(), last, "relu" + (i - 2));
        last = "sum" + i;
      }
      graph.addLayer("relu" + i, new ActivationLayer(Activation.RELU), last);
      last = "relu" + i;
    }
    return graph
        .addLayer("pool", new GlobalPoolingLayer.Builder(PoolingType.AVG).build(), last)
        .addLayer("out", softmax(4), "pool")
        .setOutputs("out");
  }

  private static Model chain(NeuralNetConfiguration.Builder base, int features, Layer... layers) {
    return chain(base, InputType.feedForward(features), layers);
  }

  private static Model chain(
      NeuralNetConfiguration.Builder base, InputType input, Layer... layers) {
    return new MultiLayerNetwork(base.list(layers).setInputType(input).build());
  }

  private static Model graph(
      NeuralNetConfiguration.Builder base, InputType input, UnaryOperator<GraphBuilder> layers) {
    return new ComputationGraph(
        layers.apply(base.graphBuilder().addInputs("in").setInputTypes(input)).build());
  }

  private static NeuralNetConfiguration.Builder base(IUpdater updater, Activation activation) {
    return new NeuralNetConfiguration.Builder()
        .updater(updater)
        .activation(activation)
        .convolutionMode(ConvolutionMode.Same);
  }

  private static Layer dense(int units) {
    return new DenseLayer.Builder().nOut(units).build();
  }

  private static Layer convolution(int channels, Activation activation) {
    return new ConvolutionLayer.Builder(3, 3).nOut(channels).activation(activation).build();
  }

  private static Layer pooling() {
    return new SubsamplingLayer.Builder().kernelSize(2, 2).stride(2, 2).build();
  }

  private static Layer norm() {
    return new BatchNormalization.Builder().build();
  }

  private static Layer lstm() {
    return new LSTM.Builder().nOut(12).build();
  }

  private static ElementWiseVertex sum() {
    return new ElementWiseVertex(ElementWiseVertex.Op.Add);
  }

  private static Layer output(LossFunction loss, Activation activation, int units) {
    return new OutputLayer.Builder(loss).activation(activation).nOut(units).build();
  }

  private static Layer softmax(int classes) {
    return output(LossFunction.MCXENT, Activation.SOFTMAX, classes);
  }

  private static Layer squared(int units) {
    return output(LossFunction.MSE, Activation.IDENTITY, units);
  }

  private static Layer mixture() {
    return new OutputLayer.Builder(LossMixtureDensity.builder().gaussians(2).labelWidth(2).build())
        .activation(Activation.IDENTITY)
        .nOut(8)
        .build();
  }

  private static Layer softmaxSeries() {
    return new RnnOutputLayer.Builder(LossFunction.MCXENT)
        .activation(Activation.SOFTMAX)
        .nOut(4)
        .build();
  }
}
