package org.dl4jpc.examples.reproduce.learning;

import java.io.IOException;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInit;
import org.dl4jpc.examples.data.Images;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.training.Training;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.optim.PcOptimizer;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.learning.config.Adam;

/** Whittington and Bogacz (2017), figure 6: strict PC classifies MNIST as well as backprop does. */
public final class Mnist {
  private Mnist() {}

  public static void run(Lab lab) throws IOException {
    Training training =
        new Training(
            lab.data(),
            20,
            batch -> new DataSet(batch.getFeatures(), batch.getLabels().muli(0.94).addi(0.03)));
    PcOptimizer.Builder strict = Lab.strict(0.2, 20);
    Map<String, MultiLayerNetwork> networks = new LinkedHashMap<>();
    networks.put(
        "PC, variance 1", strict.outputVariance(1).build().wrap(network(training.data().format())));
    networks.put(
        "PC, variance 100",
        strict.outputVariance(100).build().wrap(network(training.data().format())));
    networks.put("Backprop", network(training.data().format()));

    Chart chart = new Chart("Test error", "Epoch", "Percent").logarithmic();
    networks.forEach(
        (name, network) -> {
          double[] errors = Lab.errors(training.run(name, network, lab.epochs(30)));
          lab.figure(
              name + ": error in percent, mean of the last five epochs",
              Arrays.stream(errors).skip(Math.max(0, errors.length - 5)).average().orElseThrow(),
              2,
              "1.7 to 1.8");
          lab.figure(
              name + ": worst error in the second half",
              Arrays.stream(errors).skip(errors.length / 2).max().orElseThrow(),
              2);
          chart.line(name, 1, errors);
        });
    lab.save("mnist", chart.png());
  }

  /** The paper's nodes sit before the sigmoid: μ = W · sigmoid(x) + b. */
  private static MultiLayerNetwork network(Images.Format format) {
    return Lab.initialised(
        new NeuralNetConfiguration.Builder()
            .seed(1)
            .updater(new Adam(0.001))
            .weightInit(WeightInit.SIGMOID_UNIFORM)
            .activation(Activation.IDENTITY)
            .list(
                new DenseLayer.Builder().nOut(600).build(),
                new ActivationLayer(Activation.SIGMOID),
                new DenseLayer.Builder().nOut(600).build(),
                new ActivationLayer(Activation.SIGMOID),
                new GaussianOutputLayer.Builder().nOut(format.classes()).build()),
        format.pixels());
  }
}
