package org.dl4jpc.report;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;
import org.deeplearning4j.arbiter.optimize.runner.IOptimizationRunner;
import org.deeplearning4j.arbiter.optimize.runner.LocalOptimizationRunner;
import org.deeplearning4j.arbiter.task.ComputationGraphTaskCreator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.shade.guava.collect.Iterables;
import org.nd4j.shade.jackson.databind.JsonNode;

class SweepReportTest {
  @TempDir Path folder;

  private List<CSVRecord> rows() throws IOException {
    return CSVParser.parse(Files.readString(folder.resolve("sweep.csv")), CSVFormat.RFC4180)
        .getRecords();
  }

  @Test
  void ranksTheCandidatesWithAColumnForEachSettingAndEachFailuresCause() throws IOException {
    Path page = folder.resolve("sweep.html");
    IOptimizationRunner runner = Runs.search(page);
    List<CSVRecord> rows = rows();
    assertThat(rows).hasSize(7);
    assertThat(rows.get(0))
        .containsExactly(
            "Rank",
            "Candidate",
            "Loss",
            "'" + Runs.NAME + ".nOut",
            "rule",
            "inferenceRate",
            "steps",
            "Failure");
    assertThat(rows.get(1).get(2)).isEqualTo(runner.bestScore().toString());
    assertThat(rows.subList(1, 5)).extracting(row -> Double.valueOf(row.get(2))).isSorted();
    assertThat(rows)
        .filteredOn(row -> row.get(4).equals("Z_IL"))
        .hasSize(2)
        .allMatch(row -> row.get(5).isEmpty());
    assertThat(rows.subList(5, 7))
        .allSatisfy(
            row -> {
              assertThat(row.get(5)).isEqualTo("3.0");
              assertThat(row.get(7)).startsWith("Inference diverged");
            });
    List<JsonNode> charts = Runs.chartsOf(page);
    assertThat(Iterables.getLast(charts.get(0).at("/series/0/points")).get(1).asDouble())
        .isEqualTo(runner.bestScore());
    assertThat(charts.get(1).get("rows")).hasSize(4);
    assertThat(Files.readString(page)).doesNotContain("<img src=x");
  }

  @Test
  void oneCallReportsAStockSearch() throws IOException {
    IOptimizationRunner runner =
        new LocalOptimizationRunner(
            2, Runs.grid(Runs.graphs(), 2), new ComputationGraphTaskCreator());
    runner.execute();
    new SweepReport(folder.resolve("sweep.html")).write(runner);
    assertThat(rows())
        .extracting(row -> row.get(3))
        .containsExactlyInAnyOrder("'" + Runs.NAME + ".nOut", "3", "5");
  }
}
