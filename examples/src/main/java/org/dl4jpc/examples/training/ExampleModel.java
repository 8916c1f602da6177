package org.dl4jpc.examples.training;

import java.util.List;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.examples.data.Images;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.schedule.InverseSchedule;
import org.nd4j.linalg.schedule.ScheduleType;

/** Ordinary DL4J models, with nothing in them that knows of predictive coding. */
public enum ExampleModel {
  /** Two hidden layers. */
  MLP,
  /** Two convolutions with pooling, and a hidden layer. */
  LENET,
  /** Two residual blocks with batch norm. */
  RESNET,
  /** Reads an image row by row. */
  LSTM;

  /** A new, initialised network. The same seed gives the same weights. */
  public Model build(Images.Format data, long seed) {
    NeuralNetConfiguration.Builder base =
        new NeuralNetConfiguration.Builder()
            .seed(seed)
            .activation(Activation.RELU)
            .updater(
                new Adam(
                    new InverseSchedule(
                        ScheduleType.EPOCH, this == MLP || this == LENET ? 1e-3 : 4e-3, 1, 1)));
    OutputLayer output =
        new OutputLayer.Builder(LossFunction.MCXENT)
            .name("output")
            .activation(Activation.SOFTMAX)
            .nOut(data.classes())
            .build();
    InputType images = InputType.convolutionalFlat(data.height(), data.width(), data.channels());
    Model model =
        switch (this) {
          case MLP ->
              new MultiLayerNetwork(
                  base.list(dense("hidden1", 400), dense("hidden2", 200), output)
                      .setInputType(InputType.feedForward(data.pixels()))
                      .build());
          case LENET ->
              new MultiLayerNetwork(
                  base.list(
                          convolution("conv1", 5, 20).build(),
                          pooling("pool1"),
                          convolution("conv2", 5, 50).build(),
                          pooling("pool2"),
                          dense("hidden", 500),
                          output)
                      .setInputType(images)
                      .build());
          case RESNET ->
              resnet(
                  base.convolutionMode(ConvolutionMode.Same)
                      .graphBuilder()
                      .addInputs("image")
                      .setInputTypes(images),
                  output);
          case LSTM ->
              new MultiLayerNetwork(
                  base.list(
                          new LastTimeStep(
                              new org.deeplearning4j.nn.conf.layers.LSTM.Builder()
                                  .name("rows")
                                  .activation(Activation.TANH)
                                  .nOut(64)
                                  .build()),
                          dense("hidden", 64),
                          output)
                      .setInputType(InputType.recurrent((long) data.channels() * data.width()))
                      .build());
        };
    model.init();
    return model;
  }

  private static ComputationGraph resnet(GraphBuilder graph, OutputLayer output) {
    String trunk = rectified(graph, normalised(graph, "stem", 4, "image"));
    for (String block : List.of("block1", "block2")) {
      String branch =
          normalised(
              graph, block + "b", 1, rectified(graph, normalised(graph, block + "a", 1, trunk)));
      graph.addVertex(block, new ElementWiseVertex(ElementWiseVertex.Op.Add), trunk, branch);
      trunk = rectified(graph, block);
    }
    return new ComputationGraph(
        graph
            .addLayer("pool", pooling("pool"), trunk)
            .addLayer("output", output, "pool")
            .setOutputs("output")
            .build());
  }

  private static String normalised(GraphBuilder graph, String name, int stride, String input) {
    graph.addLayer(
        name,
        convolution(name, stride + 2, 16)
            .stride(stride, stride)
            .hasBias(false)
            .activation(Activation.IDENTITY)
            .build(),
        input);
    graph.addLayer(name + "-norm", new BatchNormalization.Builder().build(), name);
    return name + "-norm";
  }

  private static String rectified(GraphBuilder graph, String input) {
    graph.addLayer(input + "-relu", new ActivationLayer(Activation.RELU), input);
    return input + "-relu";
  }

  private static DenseLayer dense(String name, int units) {
    return new DenseLayer.Builder().name(name).nOut(units).build();
  }

  private static ConvolutionLayer.Builder convolution(String name, int size, int channels) {
    return new ConvolutionLayer.Builder(size, size).name(name).nOut(channels);
  }

  private static SubsamplingLayer pooling(String name) {
    return new SubsamplingLayer.Builder().name(name).kernelSize(2, 2).stride(2, 2).build();
  }
}
