package org.dl4jpc.examples.reproduce.time;

import java.io.IOException;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.commons.math3.distribution.BinomialDistribution;
import org.apache.commons.math3.util.MathArrays;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.reproduce.lab.Matrices;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Solver;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.util.FeatureUtil;
import org.nd4j.shade.guava.collect.ImmutableMap;

/**
 * An LSTM with a value node at each time (Millidge, Tschantz and Buckley 2020). An error needs a
 * step for each time that it crosses, so the steps decide how far back the network can learn to
 * look.
 */
public final class ThroughTime {
  private static final int TIMES = 12;
  private static final int KINDS = 4;
  private static final int SEEDS = 3;

  private ThroughTime() {}

  public static void run(Lab lab) throws IOException {
    law(lab);
    Map<String, PcOptimizer.Builder> rules =
        ImmutableMap.of(
            "fixed prediction, 12 steps", fixed(1, TIMES),
            "fixed prediction, 3 steps", fixed(1, 3),
            "strict, 24 steps", Lab.strict(0.3, 24).solver(Solver.MOMENTUM).momentum(0),
            "the wave solver", Lab.WAVE.toBuilder());
    rules.forEach(
        (name, rule) ->
            lab.figure(
                "Recall in percent: " + name,
                IntStream.rangeClosed(1, SEEDS)
                    .mapToDouble(seed -> recall(rule.timeNodes(true).build(), seed))
                    .average()
                    .orElseThrow(),
                1,
                "25 by chance"));
  }

  /**
   * Each time has an input feature of its own, so a row of the input weights' gradient shows one
   * time's error.
   */
  private static void law(Lab lab) throws IOException {
    INDArray full = inputGradient(lstm(1, TIMES, DataType.DOUBLE));
    Chart chart = new Chart("The share of BPTT's error, at rate 0.5", "Times back", "Share");
    double worst = 0;
    for (int steps : new int[] {6, 12, 24}) {
      INDArray partial =
          inputGradient(
              fixed(0.5, steps).timeNodes(true).build().wrap(lstm(1, TIMES, DataType.DOUBLE)));
      double[] shares = partial.norm2(1).divi(full.norm2(1)).toDoubleVector();
      ArrayUtils.reverse(shares);
      BinomialDistribution arrivals = new BinomialDistribution(steps, 0.5);
      double[] law =
          IntStream.range(0, TIMES)
              .mapToDouble(back -> 1 - arrivals.cumulativeProbability(back))
              .toArray();
      worst = Math.max(worst, MathArrays.distanceInf(shares, law));
      chart.line(steps + " steps", 0, shares);
    }
    lab.figure("Largest distance from the binomial law", worst, -1, "0");
    INDArray converged =
        inputGradient(
            PcOptimizer.builder().timeNodes(true).build().wrap(lstm(1, TIMES, DataType.DOUBLE)));
    lab.figure(
        "Converged: relative distance from BPTT's gradient",
        converged.distance2(full) / full.norm2Number().doubleValue(),
        -1,
        "0");
    lab.save("time", chart.png());
  }

  private static INDArray inputGradient(MultiLayerNetwork network) {
    network.setInput(Nd4j.eye(TIMES).castTo(DataType.DOUBLE).reshape(1, TIMES, TIMES));
    network.setLabels(FeatureUtil.toOutcomeMatrix(new int[] {0}, KINDS).castTo(DataType.DOUBLE));
    network.computeGradientAndScore();
    return network.gradient().getGradientFor("0_W").dup();
  }

  private static double recall(PcOptimizer optimizer, int seed) {
    MultiLayerNetwork network = optimizer.wrap(lstm(seed, KINDS + 1, DataType.FLOAT));
    Random random = new Random(seed);
    for (int step = 0; step < 300; step++) {
      network.fit(symbols(32, random));
    }
    DataSet test = symbols(1000, random);
    return Matrices.accuracy(network.output(test.getFeatures()), test.getLabels());
  }

  /** Series of random symbols. The first is flagged, and is the label. */
  private static DataSet symbols(int count, Random random) {
    float[][][] series = new float[count][KINDS + 1][TIMES];
    int[] firsts = random.ints(count, 0, KINDS).toArray();
    for (int i = 0; i < count; i++) {
      series[i][KINDS][0] = 1;
      for (int time = 0; time < TIMES; time++) {
        series[i][time == 0 ? firsts[i] : random.nextInt(KINDS)][time] = 1;
      }
    }
    return new DataSet(Nd4j.createFromArray(series), FeatureUtil.toOutcomeMatrix(firsts, KINDS));
  }

  private static PcOptimizer.Builder fixed(double rate, int steps) {
    return PcOptimizer.builder().inferenceRate(rate).steps(steps);
  }

  private static MultiLayerNetwork lstm(int seed, int features, DataType type) {
    return Lab.initialised(
        new NeuralNetConfiguration.Builder()
            .seed(seed)
            .dataType(type)
            .updater(new Adam(0.01))
            .list(
                new LastTimeStep(new LSTM.Builder().nOut(16).activation(Activation.TANH).build()),
                new OutputLayer.Builder(LossFunction.MCXENT)
                    .activation(Activation.SOFTMAX)
                    .nOut(KINDS)
                    .build()),
        InputType.recurrent(features));
  }
}
