package org.dl4jpc.examples;

import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.InferenceLogger;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.report.InferenceReport;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Trains by a rule whose values move, and asks what inference is doing. */
public final class WatchInference {
  private WatchInference() {}

  /** Prints the nodes, the agreement with backprop, and the last report. */
  public static void main(String[] arguments) {
    MultiLayerNetwork net =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .seed(1)
                .updater(new Adam(0.02))
                .activation(Activation.RELU)
                .list(
                    new DenseLayer.Builder().nIn(2).nOut(16).build(),
                    new OutputLayer.Builder(LossFunction.MSE)
                        .activation(Activation.IDENTITY)
                        .nOut(1)
                        .build())
                .build());
    net.init();
    INDArray pairs = Nd4j.randn(512, 2);
    DataSet products = new DataSet(pairs, pairs.prod(true, 1));
    System.out.println(diagnose(strict().wrap(net), products));
  }

  static PcOptimizer strict() {
    PcOptimizer optimizer =
        PcOptimizer.builder().rule(Rule.STRICT).inferenceRate(0.1).steps(20).build();
    return optimizer;
  }

  static InferenceReport diagnose(MultiLayerNetwork net, DataSet batch) {
    net.addListeners(new InferenceLogger(100));
    net.fit(batch);
    InferenceReport report = PcNetworks.lastReport(net).orElseThrow();
    System.out.println(PcNetworks.summary(net));
    PcNetworks.compareWithBackprop(net, batch).forEach(System.out::println);
    return report;
  }
}
