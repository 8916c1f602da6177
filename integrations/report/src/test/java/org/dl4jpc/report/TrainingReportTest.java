package org.dl4jpc.report;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.lang3.StringUtils;
import org.deeplearning4j.datasets.iterator.ExistingDataSetIterator;
import org.deeplearning4j.nn.conf.BackpropType;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.dl4jpc.optim.report.InferenceException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.shade.guava.collect.Iterables;
import org.nd4j.shade.jackson.databind.JsonNode;

class TrainingReportTest {
  private static final PcOptimizer PARTIAL =
      PcOptimizer.builder().inferenceRate(0.5).steps(3).build();

  @TempDir Path folder;

  private Path page() {
    return folder.resolve("new/report.html");
  }

  static Stream<PcOptimizer> optimizers() {
    return Stream.concat(
            Arrays.stream(Rule.values()).map(rule -> PcOptimizer.builder().rule(rule)),
            Stream.of(Solver.WAVE, Solver.LANGEVIN)
                .map(solver -> PcOptimizer.builder().rule(Rule.STRICT).solver(solver).steps(6)))
        .map(PcOptimizer.Builder::build);
  }

  @ParameterizedTest
  @MethodSource("optimizers")
  void changesNoResult(PcOptimizer optimizer) throws IOException {
    MultiLayerNetwork plain = optimizer.wrap(Runs.mlp(3, new Adam(0.01)));
    plain.fit(Runs.iterator(40));
    MultiLayerNetwork watched = optimizer.wrap(Runs.mlp(3, new Adam(0.01)));
    Runs.train(watched, page());
    assertThat(watched.params().toFloatVector()).isEqualTo(plain.params().toFloatVector());
    assertThat(Files.readString(page()).contains("A probe failed")).isFalse();
  }

  @Test
  void changesNoResultOfAMaskedGraphUnderTruncatedBptt() throws IOException {
    List<float[]> results = new ArrayList<>();
    for (boolean watched : List.of(false, true)) {
      ComputationGraph graph =
          new ComputationGraph(
              new NeuralNetConfiguration.Builder()
                  .seed(1)
                  .dropOut(0.8)
                  .graphBuilder()
                  .addInputs("in")
                  .setInputTypes(InputType.recurrent(2))
                  .addLayer("lstm", new LSTM.Builder().nOut(3).build(), "in")
                  .addLayer(
                      "out",
                      new RnnOutputLayer.Builder(LossFunction.MSE)
                          .activation(Activation.IDENTITY)
                          .nOut(2)
                          .build(),
                      "lstm")
                  .setOutputs("out")
                  .backpropType(BackpropType.TruncatedBPTT)
                  .tBPTTLength(3)
                  .build());
      graph.init();
      graph = PARTIAL.wrap(graph);
      INDArray series = Runs.data().getFeatures().reshape(2, 2, 8);
      INDArray mask = Nd4j.ones(2, 8).putScalar(1, 7, 0);
      try (TrainingReport report = new TrainingReport(page()).probeEvery(1)) {
        graph.setListeners(watched ? List.of(report) : List.of());
        graph.fit(
            new ExistingDataSetIterator(
                Collections.nCopies(2, new DataSet(series, series, mask, mask))));
      }
      results.add(graph.params().toFloatVector());
    }
    assertThat(results.get(1)).isEqualTo(results.get(0));
    assertThat(StringUtils.substringBetween(Files.readString(page()), "<body>", "<script>"))
        .contains("after iteration 6")
        .doesNotContain("A probe failed");
  }

  /**
   * After 3 steps at rate ½, the layers at distance 3, 2 and 1 have ⅛, ½ and ⅞ of backprop's
   * gradient.
   */
  @Test
  void layersOfOneNameHaveTheirOwnFiguresAndTheNameStaysText() throws IOException {
    MultiLayerNetwork network = PARTIAL.wrap(Runs.mlp(3, new Adam(0.01)));
    try (TrainingReport report = new TrainingReport(page())) {
      network.addListeners(report);
      network.fit(Runs.data());
      report.writeLayers(folder.resolve("layers.csv"));
    }
    assertThat(
            CSVParser.parse(Files.readString(folder.resolve("layers.csv")), CSVFormat.RFC4180)
                .getRecords()
                .subList(1, 4))
        .extracting(row -> row.get(0), row -> row.get(1), row -> Double.valueOf(row.get(4)))
        .containsExactly(
            tuple("'" + Runs.NAME, "3", 0.125),
            tuple("'" + Runs.NAME, "2", 0.5),
            tuple("'" + Runs.NAME, "1", 0.875));
    JsonNode errors = Runs.chartsOf(page()).get(1);
    assertThat(errors.get("rows"))
        .extracting(JsonNode::asText)
        .containsExactly("1. " + Runs.NAME, "2. " + Runs.NAME, "3. " + Runs.NAME);
    assertThat(errors.get("values").get(2))
        .extracting(error -> error.asDouble() > 0)
        .containsExactly(false, true, true);
    assertThat(Files.readString(page())).doesNotContain("<img src=x").contains("&lt;img src=x");
  }

  @Test
  void theVerdictNamesTheTroubleAndItsRemedy() throws IOException {
    assertThat(Runs.verdictOf(Runs.train(PARTIAL.wrap(Runs.mlp(3, new Adam(0.01))), page())))
        .contains("good", "Training works");
    assertThat(Runs.verdictOf(Runs.train(PARTIAL.wrap(Runs.mlp(5, new Adam(0.01))), page())))
        .contains("bad", "2 of the 6 layers", "Raise steps");
    assertThat(Runs.verdictOf(Runs.train(PARTIAL.wrap(Runs.mlp(1, new Sgd(0))), page())))
        .contains("not falling", "learning rate");
    assertThat(Runs.verdictOf(Runs.train(PARTIAL.wrap(Runs.mlp(0, new Sgd(1.5))), page())))
        .contains("has risen", "Lower the learning rate");
    assertThat(Runs.verdictOf(Runs.train(Runs.mlp(1, new Adam(0.01)), page())))
        .contains("trains by backprop", "wrap");
    assertThatThrownBy(() -> Runs.train(PARTIAL.wrap(Runs.mlp(1, new Sgd(1e6))), page()))
        .isInstanceOf(InferenceException.class);
    assertThat(Runs.verdictOf(page())).contains("last minibatch failed");
  }

  @Test
  void staysBoundedOverAMillionIterationsAndTwoHundredLayers() throws IOException {
    MultiLayerNetwork network = PcOptimizer.defaults().wrap(Runs.mlp(200, new Sgd(0)));
    try (TrainingReport report = new TrainingReport(page()).probeEvery(Integer.MAX_VALUE)) {
      network.addListeners(report);
      network.fit(Runs.data());
      for (int iteration = 1; iteration < 1_000_000; iteration++) {
        network.setScore(iteration);
        report.iterationDone(network, iteration, 0);
      }
    }
    List<JsonNode> charts = Runs.chartsOf(page());
    JsonNode losses = charts.get(0).at("/series/0/points");
    assertThat(losses).hasSizeBetween(500, 1000);
    assertThat(losses.get(3).toString()).isEqualTo("[4096,3583.5]");
    assertThat(Iterables.getLast(losses).get(0).asInt()).isEqualTo(1_000_000);
    assertThat(charts.get(1).get("rows")).hasSize(200);
    assertThat(charts.get(1).get("columns"))
        .hasSizeLessThan(66)
        .extracting(JsonNode::asInt)
        .startsWith(0, 4)
        .endsWith(200);
    assertThat(Files.size(page())).isLessThan(1_500_000);
  }

  @Test
  void probesTakeASmallShareOfTheTime() {
    long[] clock = {0};
    long[] probing = {0};
    ProbeSchedule schedule = new ProbeSchedule(() -> clock[0]);
    for (int iteration = 0; iteration < 100_000; iteration++) {
      clock[0] += 10;
      schedule.iterationDone(
          () -> {
            clock[0] += 300;
            probing[0] += 300;
          });
    }
    assertThat((double) probing[0] / clock[0]).isBetween(0.009, 0.011);
  }

  @Test
  void aClosedReportLeavesItsPageAloneUntilItIsAddedAgain() throws IOException {
    MultiLayerNetwork network = PARTIAL.wrap(Runs.mlp(1, new Adam(0.01)));
    TrainingReport report = new TrainingReport(page()).probeEvery(1);
    network.addListeners(report);
    network.fit(Runs.data());
    report.close();
    Files.delete(page());
    network.fit(Runs.iterator(3));
    assertThat(page()).doesNotExist();

    network.addListeners(report);
    network.fit(Runs.data());
    report.close();
    assertThat(Files.readString(page()).contains("after iteration 5")).isTrue();
  }

  @Test
  void aBadPathIsRefusedAtOnceAndALostFolderEndsNoTraining() throws IOException {
    assertThatThrownBy(() -> new TrainingReport(folder))
        .hasMessageContainingAll(folder.toString(), "cannot be written");
    MultiLayerNetwork network = PARTIAL.wrap(Runs.mlp(1, new Adam(0.01)));
    TrainingReport report = new TrainingReport(page());
    Files.delete(page().getParent());
    network.addListeners(report);
    network.fit(Runs.iterator(3));
    assertThat(network.getIterationCount()).isEqualTo(3);
    assertThatThrownBy(report::close).isInstanceOf(IOException.class);
  }
}
