package org.dl4jpc.examples.reproduce.training;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Model;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.display.Progress;
import org.dl4jpc.examples.display.Table;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.reproduce.suite.Suite;
import org.dl4jpc.examples.reproduce.suite.Task;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.report.InferenceException;
import org.dl4jpc.report.internal.Grid;

/** The learning suite under every rule, with nothing tuned. */
public final class Defaults {
  static final int SEEDS = 3;
  private static final double CLOSE_PERCENT = 10;

  private Defaults() {}

  public static Map<String, PcOptimizer> optimizers() {
    Map<String, PcOptimizer> all = new LinkedHashMap<>();
    all.put("Fixed", PcOptimizer.defaults());
    all.put("Z-IL", PcOptimizer.builder().rule(Rule.Z_IL).build());
    all.put("Wave", Lab.WAVE);
    all.put("Error-based", PcOptimizer.builder().rule(Rule.ERROR_BASED).build());
    all.put("Strict", PcOptimizer.builder().rule(Rule.STRICT).build());
    all.put("Incremental", PcOptimizer.builder().rule(Rule.INCREMENTAL).build());
    return all;
  }

  public static void run(Lab lab) throws IOException {
    List<Task> tasks = Suite.tasks();
    Map<String, double[]> excesses = new LinkedHashMap<>();
    optimizers().keySet().forEach(name -> excesses.put(name, new double[tasks.size()]));
    Table table =
        new Table(
            Stream.concat(Stream.of("Model", "Start", "Backprop"), excesses.keySet().stream())
                .toArray(String[]::new));
    try (Progress progress = new Progress("Suite", tasks.size())) {
      for (int i = 0; i < tasks.size(); i++) {
        Task task = tasks.get(i);
        double backprop = meanLoss(task, UnaryOperator.identity());
        List<Object> row =
            new ArrayList<>(
                List.of(
                    task.name(),
                    Grid.significant(task.startingLoss(1)),
                    Grid.significant(backprop)));
        for (Map.Entry<String, PcOptimizer> rule : optimizers().entrySet()) {
          double excess = percentAbove(meanLoss(task, rule.getValue()::wrapModel), backprop);
          requireNonNull(excesses.get(rule.getKey()))[i] = excess;
          row.add(Double.isFinite(excess) ? Grid.rounded(excess, 1) : "diverged");
        }
        table.add(row.toArray());
        progress.step();
        progress.note(task.name());
      }
    }
    System.out.printf(
        "%nTest loss by backprop, and each rule's percent above it, over %d seeds:%n%n%s%n",
        SEEDS, table);
    Chart chart =
        new Chart(
                "Test loss above backprop's, cut off at 100",
                "Model, in the table's order",
                "Percent")
            .wholeNumbers();
    excesses.forEach(
        (name, excess) -> {
          lab.figure(
              "%s: models at most 10%% above backprop, of %d".formatted(name, tasks.size()),
              (double) Arrays.stream(excess).filter(percent -> percent <= CLOSE_PERCENT).count(),
              0);
          chart.points(
              name,
              IntStream.rangeClosed(1, excess.length).asDoubleStream().toArray(),
              Arrays.stream(excess).map(percent -> percent < 100 ? percent : 100).toArray());
        });
    lab.save("defaults", chart.png());
  }

  /** NaN if any seed diverges. */
  public static double meanLoss(Task task, UnaryOperator<Model> trainer) {
    try {
      return LongStream.rangeClosed(1, SEEDS)
          .mapToDouble(seed -> task.run(trainer, seed))
          .average()
          .orElseThrow();
    } catch (InferenceException diverged) {
      return Double.NaN;
    }
  }

  static double percentAbove(double loss, double backprop) {
    return 100 * (loss - backprop) / Math.abs(backprop);
  }
}
