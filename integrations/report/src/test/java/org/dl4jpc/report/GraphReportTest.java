package org.dl4jpc.report;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.TrainingConfig;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;

/** The training report, on a SameDiff graph. */
class GraphReportTest {
  @TempDir Path folder;

  private static SameDiff graph(double rate) {
    Nd4j.getRandom().setSeed(1);
    SameDiff sd = SameDiff.create();
    SDVariable hidden =
        sd.nn.tanh(
            "hidden", sd.placeHolder("x", DataType.FLOAT, -1, 4).mmul(sd.var(Nd4j.randn(4, 8))));
    sd.loss.softmaxCrossEntropy(
        sd.placeHolder("y", DataType.FLOAT, -1, 4),
        sd.mmul("logits", hidden, sd.var(Nd4j.randn(8, 4).muli(0.01))),
        null);
    sd.setTrainingConfig(
        TrainingConfig.builder()
            .updater(new Adam(rate))
            .dataSetFeatureMapping("x")
            .dataSetLabelMapping("y")
            .build());
    return sd;
  }

  private static SameDiff trained(SameDiff graph) {
    for (int i = 0; i < 200; i++) {
      graph.fit(new DataSet(Nd4j.eye(4), Nd4j.eye(4)));
    }
    return graph;
  }

  private static SameDiff wrapped(double rate) {
    return PcOptimizer.builder().rule(Rule.ERROR_BASED).build().wrap(graph(rate));
  }

  private String pageOf(SameDiff graph) throws IOException {
    try (TrainingReport report = new TrainingReport(folder.resolve("page.html")).probeEvery(50)) {
      graph.addListeners(report);
      SameDiff twin = graph(0.01);
      twin.addListeners(report.graphTwin("The stock twin"));
      twin.fit(new DataSet(Nd4j.eye(4), Nd4j.eye(4)));
      trained(graph);
      report.writeLayers(folder.resolve("layers.csv"));
    }
    assertThat(graph.getListeners()).isEmpty();
    return Files.readString(folder.resolve("page.html"));
  }

  @Test
  void itShowsTheLayersAndChangesNoResult() throws IOException {
    SameDiff watched = wrapped(0.02);
    assertThat(pageOf(watched))
        .contains("Training works", "SameDiff graph of 4 ops and 64 parameters", "The stock twin")
        .doesNotContain("A probe failed");
    assertThat(Files.readAllLines(folder.resolve("layers.csv")))
        .hasSize(3)
        .anyMatch(row -> row.startsWith("hidden,1,"));
    Map<String, INDArray> data = Map.of("x", Nd4j.eye(4));
    assertThat(watched.outputSingle(data, "logits"))
        .isEqualTo(trained(wrapped(0.02)).outputSingle(data, "logits"));
  }

  @Test
  void itTellsOfAGraphThatDoesNotLearnOrIsNotWrapped() throws IOException {
    assertThat(pageOf(wrapped(1e-9))).doesNotContain("Training works");
    assertThat(pageOf(graph(0.02))).contains(Verdict.STOCK.finding());
  }
}
