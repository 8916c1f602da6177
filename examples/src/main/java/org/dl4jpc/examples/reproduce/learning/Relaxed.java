package org.dl4jpc.examples.reproduce.learning;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration.ListBuilder;
import org.deeplearning4j.nn.conf.distribution.NormalDistribution;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.examples.data.Images;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.training.Training;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.RelaxedDenseLayer;
import org.dl4jpc.optim.PcOptimizer;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.schedule.InverseSchedule;
import org.nd4j.linalg.schedule.ScheduleType;

/**
 * The three relaxations of the review by Millidge et al. (section 3.3), each beside its twin.
 *
 * <p>With ReLU, leaving out the derivative sends errors back through units that are switched off.
 * Nothing upstream can lessen those errors, so its unbounded activities grow until training fails.
 */
public final class Relaxed {
  private Relaxed() {}

  public static void run(Lab lab) throws IOException {
    Map<String, UnaryOperator<RelaxedDenseLayer.Builder>> variants = new LinkedHashMap<>();
    variants.put("unrelaxed", layer -> layer);
    variants.put("own feedback weights", layer -> layer.feedbackWeights(true));
    variants.put("no derivative", layer -> layer.feedbackDerivative(false));
    variants.put("error connections", layer -> layer.errorConnections(true));

    Training training = new Training(lab.data(), 128);
    PcOptimizer strict = Lab.strict(0.05, 4).build();
    Chart chart = new Chart("Test error", "Epoch", "Percent").logarithmic();
    for (Activation activation : List.of(Activation.TANH, Activation.RELU)) {
      variants.forEach(
          (variant, relax) -> {
            String name = activation + ", " + variant;
            List<Training.Epoch> history =
                training.run(
                    name,
                    strict.wrap(network(training.data().format(), activation, relax)),
                    lab.epochs(4));
            lab.figure(name + ": accuracy in percent", Lab.lastAccuracy(history), 2);
            chart.line(name, 1, Lab.errors(history));
          });
    }
    lab.save("relaxed", chart.png());
  }

  private static MultiLayerNetwork network(
      Images.Format format, Activation activation, UnaryOperator<RelaxedDenseLayer.Builder> relax) {
    ListBuilder layers =
        new NeuralNetConfiguration.Builder()
            .seed(1)
            .activation(activation)
            .weightDecay(0.1)
            .updater(new Adam(new InverseSchedule(ScheduleType.EPOCH, 2e-3, 1, 1)))
            .list()
            .layer(new DenseLayer.Builder().nOut(200).build());
    for (int units : new int[] {100, 64}) {
      // Weights and feedback weights keep their starting difference, so both start small.
      layers.layer(
          relax
              .apply(new RelaxedDenseLayer.Builder().feedbackWeights(false))
              .weightInit(new NormalDistribution(0, 0.01))
              .nOut(units)
              .build());
    }
    return Lab.initialised(
        layers.layer(new GaussianOutputLayer.Builder().nOut(format.classes()).build()),
        format.pixels());
  }
}
