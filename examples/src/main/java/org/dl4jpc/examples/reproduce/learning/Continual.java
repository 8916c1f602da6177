package org.dl4jpc.examples.reproduce.learning;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration.ListBuilder;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.examples.data.ImageData;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.display.Progress;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.reproduce.lab.Matrices;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.optim.PcOptimizer;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.util.FeatureUtil;
import org.nd4j.shade.guava.collect.ImmutableMap;
import org.nd4j.shade.guava.collect.Lists;

/**
 * Two tasks share the outputs, and take turns (Song et al. 2024). Each rule gets its best learning
 * rate, chosen on a validation split, since a common rate would overstate the gain.
 */
public final class Continual {
  private static final int BATCH = 64;
  private static final int TURN = 4;
  private static final int SEEDS = 5;
  private static final int SCORED = 500;

  /** For gradients that are summed over the minibatch, as in the paper. */
  private static final double[] RATES = {0.0018, 0.0025, 0.0035, 0.005, 0.007, 0.01};

  /** The errors on both tasks, averaged over the ends of all turns. */
  private record Errors(double validation, double test) {}

  private record Trial(String rule, double rate) {}

  private Continual() {}

  public static void run(Lab lab) throws IOException {
    Map<String, PcOptimizer> rules =
        ImmutableMap.of("Strict", Lab.strict(0.2, 24).build(), "Backprop's gradient", Lab.TWIN);
    Map<Trial, List<Errors>> results = new HashMap<>();
    try (Progress progress = new Progress("Continual learning", SEEDS)) {
      for (int seed = 1; seed <= SEEDS; seed++) {
        Tasks tasks = new Tasks(lab.data(), seed, 100 * lab.epochs(8));
        for (double rate : RATES) {
          rules.forEach(
              (name, rule) ->
                  results
                      .computeIfAbsent(new Trial(name, rate), unused -> new ArrayList<>())
                      .add(tasks.learn(rule, rate)));
        }
        progress.step();
        progress.note("seed " + seed + "/" + SEEDS);
      }
    }
    Chart chart =
        new Chart(
            "Two tasks in turn: test error, averaged over training",
            "Learning rate",
            "Share wrong");
    List<List<Errors>> winners = new ArrayList<>();
    for (String name : rules.keySet()) {
      Function<Double, List<Errors>> seedsAt =
          rate -> requireNonNull(results.get(new Trial(name, rate)));
      double best =
          Arrays.stream(RATES)
              .boxed()
              .min(
                  Comparator.comparingDouble(rate -> mean(seedsAt.apply(rate), Errors::validation)))
              .orElseThrow();
      lab.figure(name + ": best rate", best, 4);
      lab.figure(
          name + ": test error",
          mean(seedsAt.apply(best), Errors::test),
          3,
          winners.isEmpty() ? "0.64 on Fashion" : "0.69 on Fashion");
      winners.add(seedsAt.apply(best));
      chart.line(
          name,
          RATES,
          Arrays.stream(RATES).map(rate -> mean(seedsAt.apply(rate), Errors::test)).toArray());
    }
    lab.figure(
        "Seeds of " + SEEDS + " on which strict wins",
        (double)
            IntStream.range(0, SEEDS)
                .filter(i -> winners.get(0).get(i).test() < winners.get(1).get(i).test())
                .count(),
        0);
    lab.save("continual", chart.png());
  }

  private static double mean(List<Errors> seeds, ToDoubleFunction<Errors> error) {
    return seeds.stream().mapToDouble(error).average().orElseThrow();
  }

  /** One random split of the classes in two, and its minibatches in turn. */
  private static final class Tasks {
    private final long seed;
    private final int outputs;
    private final List<Integer> classes;
    private final List<DataSet> minibatches = new ArrayList<>();
    private final DataSet validation;
    private final DataSet test;

    Tasks(ImageData data, long seed, int updates) {
      this.seed = seed;
      outputs = data.format().classes() / 2;
      if (outputs < 2) {
        throw new IllegalArgumentException(
            "CONTINUAL makes two tasks, and the data has %d classes. Give at least 4."
                .formatted(data.format().classes()));
      }
      classes = new ArrayList<>(IntStream.range(0, data.format().classes()).boxed().toList());
      Collections.shuffle(classes, new Random(seed));
      ImageData split = data.validationSplit();
      List<Iterator<DataSet>> streams =
          IntStream.range(0, 2)
              .mapToObj(
                  task ->
                      split
                          .train()
                          .of(classes.subList(task * outputs, (task + 1) * outputs))
                          .drawnBatches(updates, BATCH, seed)
                          .iterator())
              .toList();
      for (int i = 0; i < updates; i++) {
        minibatches.add(onSharedOutputs(streams.get(i / TURN % 2).next()));
      }
      validation = onSharedOutputs(split.test().of(classes.subList(0, 2 * outputs)).first(SCORED));
      test = onSharedOutputs(data.test().of(classes.subList(0, 2 * outputs)).first(SCORED));
    }

    private DataSet onSharedOutputs(DataSet batch) {
      int[] shared =
          Arrays.stream(batch.getLabels().argMax(1).toIntVector())
              .map(label -> classes.indexOf(label) % outputs)
              .toArray();
      return new DataSet(batch.getFeatures(), FeatureUtil.toOutcomeMatrix(shared, outputs));
    }

    /** The value nodes come before the sigmoids, and there are no biases. */
    Errors learn(PcOptimizer rule, double rate) {
      ListBuilder layers =
          new NeuralNetConfiguration.Builder()
              .seed(seed)
              .updater(new Sgd(rate * BATCH))
              .biasUpdater(new Sgd(0))
              .activation(Activation.IDENTITY)
              .list();
      for (int i = 0; i < 3; i++) {
        layers
            .layer(new DenseLayer.Builder().nOut(32).build())
            .layer(new ActivationLayer(Activation.SIGMOID));
      }
      MultiLayerNetwork network =
          rule.wrap(
              Lab.initialised(
                  layers.layer(new GaussianOutputLayer.Builder().nOut(outputs).build()),
                  test.numInputs()));
      List<Errors> turns = new ArrayList<>();
      for (List<DataSet> turn : Lists.partition(minibatches, TURN)) {
        turn.forEach(network::fit);
        turns.add(new Errors(error(network, validation), error(network, test)));
      }
      return new Errors(mean(turns, Errors::validation), mean(turns, Errors::test));
    }

    private static double error(MultiLayerNetwork network, DataSet data) {
      return 1 - Matrices.accuracy(network.output(data.getFeatures()), data.getLabels()) / 100;
    }
  }
}
