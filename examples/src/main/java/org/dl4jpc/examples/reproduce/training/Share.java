package org.dl4jpc.examples.reproduce.training;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import org.deeplearning4j.nn.api.Model;
import org.dl4jpc.examples.data.ImageData;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.training.ExampleModel;
import org.dl4jpc.examples.training.Training;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.dl4jpc.optim.report.LayerAgreement;
import org.nd4j.linalg.dataset.DataSet;

/** The wave solver's accuracy, and its gradient's cosine to backprop's, as the share grows. */
public final class Share {
  private static final double[] SHARES = {0.003, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3};
  private static final int IMAGES = 20_000;

  private Share() {}

  public static void run(Lab lab) throws IOException {
    ImageData all = lab.data();
    ImageData data =
        new ImageData(
            all.source(),
            all.train().slice(0, Math.min(IMAGES, all.train().size())),
            all.test(),
            all.labels());
    Training training = new Training(data, 64);
    double[] accuracies = new double[SHARES.length];
    double[] cosines = new double[SHARES.length];
    for (int i = 0; i < SHARES.length; i++) {
      String name = "Share " + SHARES[i];
      Model network =
          PcOptimizer.builder()
              .rule(Rule.STRICT)
              .solver(Solver.WAVE)
              .automaticOutputVariance(SHARES[i])
              .build()
              .wrapModel(ExampleModel.RESNET.build(data.format(), 1));
      accuracies[i] = Lab.lastAccuracy(training.run(name, network, lab.epochs(1)));
      cosines[i] = meanCosine(network, data.test().batches(64));
      lab.figure(name + ": accuracy in percent", accuracies[i], 2);
      lab.figure(name + ": mean cosine", cosines[i], 3);
    }
    double backprop =
        Lab.lastAccuracy(
            training.run("Backprop", ExampleModel.RESNET.build(data.format(), 1), lab.epochs(1)));
    lab.figure("Backprop: accuracy in percent", backprop, 2);
    lab.save(
        "share",
        new Chart(
                "The ResNet by the wave solver",
                "Share of the error that inference takes away",
                "Percent")
            .line("Test accuracy", SHARES, accuracies)
            .line(
                "Backprop's accuracy",
                new double[] {SHARES[0], SHARES[SHARES.length - 1]},
                new double[] {backprop, backprop})
            .line(
                "Cosine to backprop × 100",
                SHARES,
                Arrays.stream(cosines).map(cosine -> 100 * cosine).toArray())
            .png());
  }

  /** Over the layers and a few minibatches, at the end of training. */
  private static double meanCosine(Model network, List<DataSet> batches) {
    return batches.stream()
        .limit(10)
        .flatMap(batch -> PcNetworks.compareWithBackprop(network, batch).stream())
        .mapToDouble(LayerAgreement::cosine)
        .average()
        .orElseThrow();
  }
}
