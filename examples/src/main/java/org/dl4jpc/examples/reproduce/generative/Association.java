package org.dl4jpc.examples.reproduce.generative;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.weights.WeightInit;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.Prior;
import org.dl4jpc.optim.Inference;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.schedule.ExponentialSchedule;
import org.nd4j.linalg.schedule.ScheduleType;

/**
 * Whittington and Bogacz (2017), figure 7: one free cause predicts both "in" and "out". Their
 * variances decide whether it finds the principal component, the regression or the inverse
 * regression.
 */
public final class Association {
  private static final int EXAMPLES = 20_000;

  private record Variant(String name, double inVariance, double outVariance, String slope) {}

  private Association() {}

  public static void run(Lab lab) throws IOException {
    Nd4j.getRandom().setSeed(1);
    INDArray shared = Nd4j.randn(EXAMPLES, 1);
    INDArray apart = Nd4j.randn(EXAMPLES, 1).divi(3);
    INDArray in = shared.add(apart);
    INDArray out = shared.sub(apart);
    INDArray ends = Nd4j.createFromArray(-3f, 3f).reshape(2, 1);

    Chart chart =
        new Chart("What each model associates", "In", "Out")
            .points(
                "Data",
                Arrays.copyOf(in.toDoubleVector(), 200),
                Arrays.copyOf(out.toDoubleVector(), 200));
    for (Variant variant :
        List.of(
            new Variant("Equal variances", 1, 1, "1.00"),
            new Variant("Out variance 100", 1, 100, "0.80"),
            new Variant("In variance 100", 100, 1, "1.25"))) {
      ComputationGraph network = network(variant);
      for (int step = 0; step < 200; step++) {
        network.fit(new INDArray[] {Nd4j.zeros(EXAMPLES, 1)}, new INDArray[] {in, out});
      }
      PcOptimizer patient =
          PcOptimizer.builder()
              .rule(Rule.STRICT)
              .inferenceRate(50)
              .tolerance(1e-5)
              .steps(2000)
              .build();
      double[] outs =
          Inference.on(network)
              .using(patient)
              .clamp("in", ends)
              .run()
              .value("out")
              .toDoubleVector();
      double[] ins =
          Inference.on(network)
              .using(patient)
              .clamp("out", ends)
              .run()
              .value("in")
              .toDoubleVector();
      lab.figure(
          variant.name() + ": slope, predicting out from in",
          (outs[1] - outs[0]) / 6,
          3,
          variant.slope());
      lab.figure(
          variant.name() + ": slope, predicting in from out",
          6 / (ins[1] - ins[0]),
          3,
          variant.slope());
      chart.line(variant.name(), ends.toDoubleVector(), outs);
    }
    lab.save("association", chart.png());
  }

  private static ComputationGraph network(Variant variant) {
    ComputationGraph network =
        new ComputationGraph(
            new NeuralNetConfiguration.Builder()
                .seed(1)
                .updater(new Adam(new ExponentialSchedule(ScheduleType.ITERATION, 0.03, 0.985)))
                .weightInit(WeightInit.ONES)
                .graphBuilder()
                .addInputs("start")
                .setInputTypes(InputType.feedForward(1))
                .addLayer("cause", new LatentLayer.Builder().prior(Prior.flat()).build(), "start")
                .addLayer(
                    "in",
                    new GaussianOutputLayer.Builder()
                        .nOut(1)
                        .precision(Precision.fixed(1 / variant.inVariance()))
                        .build(),
                    "cause")
                .addLayer(
                    "out",
                    new GaussianOutputLayer.Builder()
                        .nOut(1)
                        .precision(Precision.fixed(1 / variant.outVariance()))
                        .build(),
                    "cause")
                .setOutputs("in", "out")
                .build());
    network.init();
    return PcOptimizer.builder()
        .rule(Rule.STRICT)
        .inferenceRate(0.5)
        .tolerance(1e-4)
        .steps(50)
        .build()
        .wrap(network);
  }
}
