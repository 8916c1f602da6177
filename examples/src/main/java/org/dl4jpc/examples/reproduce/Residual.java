package org.dl4jpc.examples.reproduce;

import java.io.IOException;
import java.util.List;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.training.Training;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.schedule.ExponentialSchedule;
import org.nd4j.linalg.schedule.ScheduleType;

/** A stock residual MLP of 32 layers, by the wave solver at its defaults and by backprop. */
final class Residual {
  private static final int LAYERS = 32;

  private Residual() {}

  static void run(Lab lab) throws IOException {
    Training training = new Training(lab.data(), 128);
    Chart chart = new Chart("Test accuracy with 32 layers", "Epoch", "Percent");
    PcOptimizer wave = PcOptimizer.builder().rule(Rule.STRICT).solver(Solver.WAVE).build();
    for (String name : List.of("Wave", "Backprop")) {
      IUpdater halving = new Adam(new ExponentialSchedule(ScheduleType.EPOCH, 2e-3, 0.5));
      ComputationGraph network =
          ResidualMlp.build(training.data().format(), LAYERS, halving, false);
      List<Training.Epoch> history =
          training.run(name, name.equals("Wave") ? wave.wrap(network) : network, lab.epochs(4));
      lab.figure(name + ": accuracy in percent", Lab.lastAccuracy(history), 2);
      chart.line(name, 1, Lab.accuracies(history));
    }
    lab.save("residual", chart.png());
  }
}
