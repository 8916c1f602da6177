package org.dl4jpc.examples.reproduce.training;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.training.Training;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.schedule.ExponentialSchedule;
import org.nd4j.linalg.schedule.ISchedule;
import org.nd4j.linalg.schedule.ScheduleType;
import org.nd4j.shade.guava.collect.ImmutableMap;

/** Stock residual MLPs, by the wave solver at its defaults and by a twin. */
public final class Residual {
  private Residual() {}

  public static void ofThirtyTwoLayers(Lab lab) throws IOException {
    ISchedule halving = new ExponentialSchedule(ScheduleType.EPOCH, 2e-3, 0.5);
    Chart chart =
        compare(
            lab,
            new Training(lab.data(), 128),
            32,
            halving,
            lab.epochs(4),
            "Backprop",
            UnaryOperator.identity());
    lab.save("residual", chart.png());
  }

  /** A minibatch takes 256 steps through 128 layers, so there is time for one epoch. */
  public static void ofManyLayers(Lab lab) throws IOException {
    Training training = new Training(lab.data(), 64);
    int epochs = lab.epochs(1);
    ISchedule cycle = Lab.warmUpThenCosine(3e-3, epochs * training.batchesInEpoch());
    lab.save(
        "deep", compare(lab, training, 128, cycle, epochs, "Default PC", Lab.TWIN::wrap).png());
  }

  private static Chart compare(
      Lab lab,
      Training training,
      int layers,
      ISchedule rate,
      int epochs,
      String twinName,
      UnaryOperator<ComputationGraph> twin) {
    Chart chart = new Chart("Test accuracy with " + layers + " layers", "Epoch", "Percent");
    Map<String, UnaryOperator<ComputationGraph>> trainers =
        ImmutableMap.of(twinName, twin, "Wave", Lab.WAVE::wrap);
    trainers.forEach(
        (name, trainer) -> {
          ComputationGraph network =
              ResidualMlp.build(training.data().format(), layers, new Adam(rate), false);
          List<Training.Epoch> history = training.run(name, trainer.apply(network), epochs);
          lab.figure(name + ": accuracy in percent", Lab.lastAccuracy(history), 2);
          chart.line(name, 1, Lab.accuracies(history));
        });
    return chart;
  }
}
