package org.dl4jpc.examples.reproduce.training;

import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.distribution.NormalDistribution;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jpc.examples.data.Images;
import org.dl4jpc.layers.ValueLayer;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** A deep residual MLP, whose branches start small so that the trunk keeps its scale. */
final class ResidualMlp {
  private static final int WIDTH = 64;

  private ResidualMlp() {}

  /** With value layers, there is a node on the trunk after each layer. */
  static ComputationGraph build(
      Images.Format format, int layers, IUpdater updater, boolean valueLayers) {
    GraphBuilder graph =
        new NeuralNetConfiguration.Builder()
            .seed(1)
            .updater(updater)
            .activation(Activation.IDENTITY)
            .graphBuilder()
            .addInputs("image")
            .setInputTypes(InputType.feedForward(format.pixels()))
            .addLayer("layer1", new DenseLayer.Builder().nOut(WIDTH).build(), "image");
    String trunk = "layer1";
    for (int i = 1; i < layers; i++) {
      if (i > 1) {
        graph
            .addLayer("relu" + i, new ActivationLayer(Activation.RELU), trunk)
            .addLayer(
                "layer" + i,
                new DenseLayer.Builder()
                    .nOut(WIDTH)
                    .weightInit(new NormalDistribution(0, 1 / Math.sqrt(WIDTH * layers)))
                    .build(),
                "relu" + i)
            .addVertex(
                "sum" + i, new ElementWiseVertex(ElementWiseVertex.Op.Add), trunk, "layer" + i);
        trunk = "sum" + i;
      }
      if (valueLayers) {
        graph.addLayer("trunk" + i, new ValueLayer(), trunk);
        trunk = "trunk" + i;
      }
    }
    graph.addLayer(
        "output",
        new OutputLayer.Builder(LossFunction.MCXENT)
            .activation(Activation.SOFTMAX)
            .nOut(format.classes())
            .build(),
        trunk);
    ComputationGraph network = new ComputationGraph(graph.setOutputs("output").build());
    network.init();
    return network;
  }
}
