package org.dl4jpc.examples.reproduce.training;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jpc.examples.data.ImageData;
import org.dl4jpc.examples.data.Images;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.training.Training;
import org.dl4jpc.layers.ValueLayer;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.schedule.ISchedule;

/** A small ResNet with batch norm, by default PC, by the wave solver and by Euler steps. */
public final class Cifar {
  private static final int BATCH = 64;
  private static final int NARROWEST = 32;
  private static final int WIDEST = 128;

  /** What the wave solver takes for the four nodes. */
  private static final int STEPS = 8;

  private Cifar() {}

  public static void run(Lab lab) throws IOException {
    Map<String, PcOptimizer> optimizers = new LinkedHashMap<>();
    optimizers.put("Default PC", Lab.TWIN);
    optimizers.put("Wave", Lab.WAVE);
    optimizers.put(
        "Euler, as many steps", PcOptimizer.builder().rule(Rule.STRICT).steps(STEPS).build());
    Chart chart = new Chart("Test accuracy of the ResNet", "Epoch", "Percent");
    optimizers.forEach(
        (name, optimizer) -> {
          List<Training.Epoch> history = train(name, optimizer, lab.data(), lab.epochs(4));
          lab.figure(name + ": accuracy in percent", Lab.lastAccuracy(history), 2);
          chart.line(name, 1, Lab.accuracies(history));
        });
    lab.save("cifar", chart.png());
  }

  private static List<Training.Epoch> train(
      String name, PcOptimizer optimizer, ImageData data, int epochs) {
    Training training = new Training(data, BATCH);
    return training.run(
        name,
        optimizer.wrap(
            resnet(data.format(), Lab.warmUpThenCosine(5e-3, epochs * training.batchesInEpoch()))),
        epochs);
  }

  /** A value node follows each stage, and the residual block. */
  private static ComputationGraph resnet(Images.Format format, ISchedule rate) {

    GraphBuilder graph =
        new NeuralNetConfiguration.Builder()
            .seed(1)
            .updater(new Adam(rate))
            .weightDecay(0.1)
            .activation(Activation.IDENTITY)
            .convolutionMode(ConvolutionMode.Same)
            .graphBuilder()
            .addInputs("image")
            .setInputTypes(
                InputType.convolutionalFlat(format.height(), format.width(), format.channels()));
    String trunk = "image";
    for (int channels = NARROWEST; channels <= WIDEST; channels *= 2) {
      trunk = node(graph, unit(graph, "stage" + channels, channels, true, trunk));
    }
    graph.addVertex(
        "sum",
        new ElementWiseVertex(ElementWiseVertex.Op.Add),
        trunk,
        unit(graph, "branch", WIDEST, false, trunk));
    graph
        .addLayer(
            "pool", new GlobalPoolingLayer.Builder(PoolingType.AVG).build(), node(graph, "sum"))
        .addLayer(
            "output",
            new OutputLayer.Builder(LossFunction.MCXENT)
                .activation(Activation.SOFTMAX)
                .nOut(format.classes())
                .build(),
            "pool");
    ComputationGraph network = new ComputationGraph(graph.setOutputs("output").build());
    network.init();
    return network;
  }

  /** Pooling comes before the batch norm, which then has a quarter of the work. */
  private static String unit(
      GraphBuilder graph, String name, int channels, boolean pooled, String input) {
    graph.addLayer(
        name, new ConvolutionLayer.Builder(3, 3).nOut(channels).hasBias(false).build(), input);
    if (pooled) {
      graph.addLayer(
          name + "-pool",
          new SubsamplingLayer.Builder().kernelSize(2, 2).stride(2, 2).build(),
          name);
    }
    graph
        .addLayer(
            name + "-norm",
            new BatchNormalization.Builder().build(),
            pooled ? name + "-pool" : name)
        .addLayer(name + "-relu", new ActivationLayer(Activation.RELU), name + "-norm");
    return name + "-relu";
  }

  private static String node(GraphBuilder graph, String input) {
    graph.addLayer(input + "-node", new ValueLayer(), input);
    return input + "-node";
  }
}
