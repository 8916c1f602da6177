package org.dl4jpc.report;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.schedule.MapSchedule;
import org.nd4j.linalg.schedule.ScheduleType;
import org.nd4j.shade.guava.collect.Iterables;

/** Ruined runs are never praised, and healthy ones always. */
class VerdictTest {
  private static final PcOptimizer DEFAULTS = PcOptimizer.defaults();

  @TempDir Path folder;

  private record Run(
      String name,
      PcOptimizer optimizer,
      IUpdater updater,
      Activation activation,
      LossFunction loss,
      int batch,
      UnaryOperator<DataSet> change,
      String expected) {
    Run(String name, IUpdater updater, String expected) {
      this(
          name,
          DEFAULTS,
          updater,
          Activation.RELU,
          LossFunction.MCXENT,
          30,
          UnaryOperator.identity(),
          expected);
    }

    Run by(PcOptimizer.Builder settings) {
      return new Run(name, settings.build(), updater, activation, loss, batch, change, expected);
    }

    Run with(Activation hidden, LossFunction function, int size) {
      return new Run(name, optimizer, updater, hidden, function, size, change, expected);
    }

    Run on(UnaryOperator<DataSet> data) {
      return new Run(name, optimizer, updater, activation, loss, batch, data, expected);
    }

    @Override
    public String toString() {
      return name;
    }
  }

  private static UnaryOperator<DataSet> features(double scale, double shift) {
    return data -> new DataSet(data.getFeatures().mul(scale).addi(shift), data.getLabels());
  }

  private static Run healthy(String name, IUpdater updater) {
    return new Run(name, updater, "Nothing needs changing");
  }

  private static IUpdater changing(double first, int iteration, double later) {
    return new Sgd(new MapSchedule(ScheduleType.ITERATION, Map.of(0, first, iteration, later)));
  }

  static Stream<Run> ruined() {
    return Stream.of(
        new Run("a leap under SGD", new Sgd(8), "Lower the learning rate"),
        new Run("a leap under Adam", new Adam(20), "Lower the learning rate"),
        new Run("one huge update", changing(3000, 1, 0.1), "Lower the learning rate"),
        new Run("a late blow-up", changing(0.3, 85, 50), "Lower the learning rate"),
        new Run("saturated units", new Sgd(30), "Lower the learning rate")
            .with(Activation.TANH, LossFunction.MCXENT, 30),
        new Run("no learning rate", new Sgd(0), "no better than guessing"),
        new Run("a tiny learning rate", new Adam(1e-4), "no better than guessing"),
        new Run("raw pixels", new Sgd(0.1), "normalizer").on(features(40, 128)),
        new Run("raw pixels into sigmoids", new Sgd(0.1), "normalizer")
            .with(Activation.SIGMOID, LossFunction.MCXENT, 30)
            .on(features(40, 2000)),
        new Run("tiny features", new Sgd(0.1), "normalizer").on(features(1e-5, 0)),
        new Run("labels of other examples", new Sgd(0.05), "labels belong")
            .on(
                data -> {
                  Nd4j.shuffle(data.getLabels(), new Random(2), 1);
                  return data;
                }),
        new Run("a regression that learns only its mean", new Adam(0.05), "no better than guessing")
            .with(Activation.TANH, LossFunction.MSE, 30)
            .on(data -> new DataSet(Nd4j.ones(300, 4), data.getLabels().add(5))),
        new Run("too few steps", new Sgd(0.1), "Almost no signal")
            .by(PcOptimizer.builder().inferenceRate(0.001).steps(1)));
  }

  static Stream<Run> healthy() {
    return Stream.of(
        healthy("SGD", new Sgd(0.1)),
        healthy("Adam", new Adam(0.01)),
        healthy("momentum", new Nesterovs(0.05)),
        healthy("a high rate", new Adam(0.1)),
        healthy("small minibatches", new Adam(0.01)).with(Activation.TANH, LossFunction.MCXENT, 3),
        healthy("regression", new Adam(0.02)).with(Activation.TANH, LossFunction.MSE, 30),
        healthy("regression far from zero", new Adam(0.05))
            .with(Activation.RELU, LossFunction.MSE, 10)
            .on(data -> new DataSet(data.getFeatures(), data.getLabels().mul(10).addi(20))),
        healthy("binary labels", new Adam(0.02)).with(Activation.RELU, LossFunction.XENT, 30),
        healthy("sparse labels", new Adam(0.01))
            .with(Activation.RELU, LossFunction.SPARSE_MCXENT, 30)
            .on(
                data ->
                    new DataSet(
                        data.getFeatures(),
                        data.getLabels().argMax(1).castTo(DataType.FLOAT).reshape(-1, 1))),
        healthy("features in [0, 1]", new Adam(0.05)).on(features(0.15, 0.4)),
        healthy("strict", new Adam(0.01)).by(PcOptimizer.builder().rule(Rule.STRICT)),
        healthy("the wave", new Adam(0.01))
            .by(PcOptimizer.builder().rule(Rule.STRICT).solver(Solver.WAVE)),
        healthy("error-based", new Adam(0.01)).by(PcOptimizer.builder().rule(Rule.ERROR_BASED)));
  }

  /** Three clouds of points, each shifted along an axis of its own. */
  private static DataSet clouds() {
    Random random = new Random(1);
    float[][] features = new float[300][4];
    float[][] labels = new float[300][3];
    for (int i = 0; i < features.length; i++) {
      for (int j = 0; j < 4; j++) {
        features[i][j] = (float) random.nextGaussian() + (j == i % 3 ? 2 : 0);
      }
      labels[i][i % 3] = 1;
    }
    return new DataSet(Nd4j.createFromArray(features), Nd4j.createFromArray(labels));
  }

  private Path pageOf(Run run) throws IOException {
    Activation last =
        switch (run.loss()) {
          case MSE -> Activation.IDENTITY;
          case XENT -> Activation.SIGMOID;
          default -> Activation.SOFTMAX;
        };
    MultiLayerNetwork stock =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .seed(7)
                .updater(run.updater())
                .list(
                    new DenseLayer.Builder().nIn(4).nOut(16).activation(run.activation()).build(),
                    new OutputLayer.Builder(run.loss()).nIn(16).nOut(3).activation(last).build())
                .build());
    stock.init();
    MultiLayerNetwork network = run.optimizer().wrap(stock);
    List<DataSet> batches = run.change().apply(clouds()).batchBy(run.batch());
    Path page = folder.resolve("report.html");
    try (TrainingReport report = new TrainingReport(page)) {
      network.addListeners(report);
      Iterables.limit(Iterables.cycle(batches), 3000 / Math.max(10, run.batch()))
          .forEach(network::fit);
    }
    assertThat(Files.readString(page).contains("A probe failed")).isFalse();
    return page;
  }

  @ParameterizedTest
  @MethodSource("ruined")
  void aRuinedRunGetsItsRemedy(Run run) throws IOException {
    assertThat(Runs.verdictOf(pageOf(run)))
        .doesNotContain("Training works")
        .contains(run.expected());
  }

  @ParameterizedTest
  @MethodSource("healthy")
  void aHealthyRunIsLeftInPeace(Run run) throws IOException {
    Path page = pageOf(run);
    assertThat(Runs.verdictOf(page)).contains("Training works", run.expected());
    assertThat(Files.readString(page).contains("not converged"))
        .isEqualTo(run.name().equals("strict"));
  }
}
