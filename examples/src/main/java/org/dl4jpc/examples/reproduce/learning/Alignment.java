package org.dl4jpc.examples.reproduce.learning;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration.ListBuilder;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInit;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.ops.transforms.Transforms;

/**
 * Target alignment (Song et al. 2024): the cosine between the way to the target, and the way that
 * one update moves the output. Inference foresees what the updates of all layers will do together.
 */
public final class Alignment {
  private static final int WIDTH = 64;
  private static final int SEEDS = 20;
  private static final int[] DEPTHS = {2, 4, 8, 15, 25};
  private static final Map<Integer, List<String>> PUBLISHED =
      Map.of(4, List.of("0.98", "0.82"), 15, List.of("0.90", "0.39"));
  private static final List<String> NAMES = List.of("Strict", "Backprop");
  private static final List<UnaryOperator<MultiLayerNetwork>> TRAINERS =
      List.of(Lab.strict(0.1, 128).build()::wrap, UnaryOperator.identity());

  private Alignment() {}

  public static void run(Lab lab) throws IOException {
    smallestCase(lab);
    Chart chart = new Chart("Target alignment in linear networks", "Layers", "Cosine");
    for (int trainer = 0; trainer < NAMES.size(); trainer++) {
      double[] means = new double[DEPTHS.length];
      for (int i = 0; i < DEPTHS.length; i++) {
        int[] widths = IntStream.generate(() -> WIDTH).limit(DEPTHS[i] + 1L).toArray();
        for (int seed = 1; seed <= SEEDS; seed++) {
          MultiLayerNetwork network =
              TRAINERS
                  .get(trainer)
                  .apply(linear(seed, DataType.FLOAT, WeightInit.XAVIER_UNIFORM, 1e-3, widths));
          means[i] += alignment(network, Nd4j.randn(1, WIDTH), Nd4j.randn(1, WIDTH)) / SEEDS;
        }
        lab.figure(
            NAMES.get(trainer) + ", " + DEPTHS[i] + " layers",
            means[i],
            2,
            PUBLISHED.getOrDefault(DEPTHS[i], List.of("", "")).get(trainer));
      }
      chart.line(NAMES.get(trainer), Arrays.stream(DEPTHS).asDoubleStream().toArray(), means);
    }
    lab.save("alignment", chart.png());
  }

  /**
   * One hidden unit feeds a right output and a wrong one. Backprop corrects the wrong one by
   * spoiling the other.
   */
  public static void smallestCase(Lab lab) {
    for (int trainer = 0; trainer < NAMES.size(); trainer++) {
      MultiLayerNetwork network =
          TRAINERS.get(trainer).apply(linear(1, DataType.DOUBLE, WeightInit.ONES, 1e-6, 1, 1, 2));
      lab.figure(
          NAMES.get(trainer) + ", 1-1-2",
          alignment(
              network,
              Nd4j.ones(DataType.DOUBLE, 1, 1),
              Nd4j.createFromArray(new double[][] {{0, 1}})),
          4,
          List.of("0.9899", "0.8944").get(trainer));
    }
  }

  private static double alignment(MultiLayerNetwork network, INDArray input, INDArray target) {
    INDArray before = network.output(input);
    network.fit(input, target);
    return Transforms.cosineSim(target.sub(before), network.output(input).sub(before));
  }

  private static MultiLayerNetwork linear(
      long seed, DataType type, WeightInit start, double rate, int... widths) {
    ListBuilder layers =
        new NeuralNetConfiguration.Builder()
            .seed(seed)
            .dataType(type)
            .weightInit(start)
            .updater(new Sgd(rate))
            .biasUpdater(new Sgd(0))
            .activation(Activation.IDENTITY)
            .list();
    for (int i = 1; i < widths.length - 1; i++) {
      layers.layer(new DenseLayer.Builder().nOut(widths[i]).build());
    }
    return Lab.initialised(
        layers.layer(new GaussianOutputLayer.Builder().nOut(widths[widths.length - 1]).build()),
        widths[0]);
  }
}
