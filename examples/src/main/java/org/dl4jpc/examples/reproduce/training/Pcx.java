package org.dl4jpc.examples.reproduce.training;

import java.io.IOException;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration.ListBuilder;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.dl4jpc.examples.data.ImageData;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.training.Training;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.optim.Nudging;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.learning.config.Adam;

/**
 * The MLP of the PCX benchmark: 784-128-128-128-10 with GELU and a squared error. Settings are
 * chosen on a validation split, and only the winner sees the test set, with three seeds. A twin
 * with backprop's gradient gets the same tuning.
 */
public final class Pcx {
  private record Candidate(PcOptimizer optimizer, double learningRate, double weightDecay) {
    @Override
    public String toString() {
      return optimizer + ", AdamW " + learningRate + ", decay " + weightDecay;
    }
  }

  private static final PcOptimizer PCX_MNIST = momentum(8, 0.0105, 0.65).build();
  private static final PcOptimizer PCX_FASHION = momentum(5, 0.026, 0.1).build();
  private static final List<Candidate> CANDIDATES =
      List.of(
          new Candidate(PCX_MNIST, 3e-4, 1e-3),
          new Candidate(PCX_FASHION, 1e-3, 0.1),
          new Candidate(PCX_FASHION, 3e-3, 0.1),
          new Candidate(momentum(5, 0.026, 0.1).nudging(Nudging.CENTRED, 0.5).build(), 2e-3, 0.03));

  private Pcx() {}

  private static PcOptimizer.Builder momentum(int steps, double rate, double momentum) {
    return PcOptimizer.builder()
        .rule(Rule.STRICT)
        .solver(Solver.MOMENTUM)
        .steps(steps)
        .inferenceRate(rate)
        .momentum(momentum);
  }

  public static void run(Lab lab) throws IOException {
    Chart chart = new Chart("Test accuracy of the chosen settings", "Epoch", "Percent");
    lab.figure(
        "Strict: mean test accuracy",
        tuneAndTest("Strict", CANDIDATES, lab, chart),
        2,
        "MNIST 98.42, Fashion 89.88 (best epoch)");
    List<Candidate> twins =
        CANDIDATES.stream()
            .map(strict -> new Candidate(Lab.TWIN, strict.learningRate(), strict.weightDecay()))
            .toList();
    lab.figure("Twin: mean test accuracy", tuneAndTest("Twin", twins, lab, chart), 2);
    lab.save("pcx", chart.png());
  }

  private static double tuneAndTest(String name, List<Candidate> candidates, Lab lab, Chart chart) {
    int epochs = lab.epochs(25);
    Map<Candidate, Double> validation = new HashMap<>();
    for (Candidate candidate : candidates) {
      double accuracy =
          Lab.lastAccuracy(
              train(name + ", validation", candidate, lab.data().validationSplit(), epochs, 1));
      validation.put(candidate, accuracy);
      lab.figure("Validation accuracy: " + candidate, accuracy, 2);
    }
    Candidate best = Collections.max(candidates, Comparator.comparing(validation::get));
    double total = 0;
    for (int seed = 1; seed <= 3; seed++) {
      String title = name + ", seed " + seed;
      List<Training.Epoch> history = train(title, best, lab.data(), epochs, seed);
      total += Lab.lastAccuracy(history);
      lab.figure(title + ": test accuracy of the last epoch", Lab.lastAccuracy(history), 2);
      chart.line(title, 1, Lab.accuracies(history));
    }
    return total / 3;
  }

  private static List<Training.Epoch> train(
      String title, Candidate candidate, ImageData data, int epochs, long seed) {
    Training training =
        new Training(
            data,
            128,
            batch -> new DataSet(batch.getFeatures().muli(2).subi(1), batch.getLabels()));
    ListBuilder layers =
        new NeuralNetConfiguration.Builder()
            .seed(seed)
            .activation(Activation.GELU)
            .weightDecay(candidate.weightDecay())
            .updater(
                new Adam(
                    Lab.warmUpThenCosine(
                        candidate.learningRate(), epochs * training.batchesInEpoch())))
            .list();
    for (int i = 0; i < 3; i++) {
      layers.layer(new DenseLayer.Builder().nOut(128).build());
    }
    layers.layer(new GaussianOutputLayer.Builder().nOut(data.format().classes()).build());
    return training.run(
        title, candidate.optimizer().wrap(Lab.initialised(layers, data.format().pixels())), epochs);
  }
}
