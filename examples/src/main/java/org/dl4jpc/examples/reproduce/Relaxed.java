package org.dl4jpc.examples.reproduce;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration.ListBuilder;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.dl4jpc.examples.Training;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.RelaxedDenseLayer;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.schedule.InverseSchedule;
import org.nd4j.linalg.schedule.ScheduleType;

/** The three relaxations of the review by Millidge et al. (section 3.3), each beside its twin. */
final class Relaxed {
  private Relaxed() {}

  static void run(Lab lab) throws IOException {
    Map<String, UnaryOperator<RelaxedDenseLayer.Builder>> variants = new LinkedHashMap<>();
    variants.put("Unrelaxed", layer -> layer);
    variants.put("Own feedback weights", layer -> layer.feedbackWeights(true));
    variants.put("No derivative", layer -> layer.feedbackDerivative(false));
    variants.put("Error connections", layer -> layer.errorConnections(true));

    Training training = new Training(lab.data(), 128);
    PcOptimizer strict =
        PcOptimizer.builder().rule(Rule.STRICT).inferenceRate(0.05).steps(4).build();
    Chart chart = new Chart("Test accuracy", "Epoch", "Percent");
    variants.forEach(
        (name, relax) -> {
          ListBuilder layers =
              new NeuralNetConfiguration.Builder()
                  .seed(1)
                  .activation(Activation.RELU)
                  .updater(new Adam(new InverseSchedule(ScheduleType.EPOCH, 2e-3, 1, 1)))
                  .list()
                  .layer(new DenseLayer.Builder().nOut(200).build());
          for (int units : new int[] {100, 64}) {
            layers.layer(
                relax
                    .apply(new RelaxedDenseLayer.Builder().feedbackWeights(false))
                    .nOut(units)
                    .build());
          }
          layers.layer(
              new GaussianOutputLayer.Builder().nOut(training.data().format().classes()).build());
          List<Training.Epoch> history =
              training.run(
                  name,
                  strict.wrap(Lab.initialised(layers, training.data().format().pixels())),
                  lab.epochs(5));
          lab.figure(name + ": accuracy in percent", Lab.lastAccuracy(history), 2);
          chart.line(name, 1, Lab.accuracies(history));
        });
    lab.save("relaxed", chart.png());
  }
}
