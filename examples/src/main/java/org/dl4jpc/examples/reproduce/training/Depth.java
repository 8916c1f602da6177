package org.dl4jpc.examples.reproduce.training;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.training.Training;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.report.LayerAgreement;
import org.nd4j.linalg.learning.config.Adam;

/** A residual MLP of 32 layers, with a value node on the trunk after each, under three trainers. */
public final class Depth {
  private static final int LAYERS = 32;

  private Depth() {}

  public static void run(Lab lab) throws IOException {
    Training training = new Training(lab.data(), 128);
    Map<String, UnaryOperator<ComputationGraph>> trainers = new LinkedHashMap<>();
    // All 31 errors move the output at once, so the energy is steep and the rate must be small.
    trainers.put(
        "Error-based",
        PcOptimizer.builder().rule(Rule.ERROR_BASED).inferenceRate(2e-4).steps(4).build()::wrap);
    trainers.put("Strict", Lab.strict(0.1, LAYERS).build()::wrap);
    trainers.put("Backprop", UnaryOperator.identity());

    Chart chart = new Chart("Test accuracy with 32 layers", "Epoch", "Percent");
    trainers.forEach(
        (name, trainer) -> {
          ComputationGraph network =
              trainer.apply(
                  ResidualMlp.build(training.data().format(), LAYERS, new Adam(1e-3), true));
          List<Training.Epoch> history = training.run(name, network, lab.epochs(4));
          lab.figure(name + ": accuracy in percent", Lab.lastAccuracy(history), 2);
          if (PcNetworks.isWrapped(network)) {
            LayerAgreement first =
                PcNetworks.compareWithBackprop(network, training.data().train().batches(128).get(0))
                    .get(0);
            lab.figure(name + ": first layer's gradient over backprop's", first.sizeRatio(), -1);
          }
          chart.line(name, 1, Lab.accuracies(history));
        });
    lab.save("depth", chart.png());
  }
}
