package org.dl4jpc.examples.cli;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.function.IntConsumer;
import java.util.function.Supplier;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.dl4jpc.examples.display.OutputFolder;
import org.dl4jpc.examples.display.Table;
import org.dl4jpc.examples.training.Training;
import org.dl4jpc.optim.PcModelSerializer;
import org.dl4jpc.optim.report.InferenceException;
import org.dl4jpc.report.TrainingReport;
import org.dl4jpc.report.internal.Grid;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.guava.base.Stopwatch;
import org.nd4j.shade.guava.collect.Iterables;

/** Trains one model by PC and then its twins, and saves all that it has after every epoch. */
final class Comparison {
  static final String MODEL_FILE = "model.zip";
  static final String REPORT_FILE = "report.html";
  static final String LAYERS_FILE = "layers.csv";
  static final List<String> FILES = List.of(MODEL_FILE, REPORT_FILE, LAYERS_FILE);

  private static final String OWN = "Predictive coding";
  private static final int PROBES = 8;

  private final Training training;
  private final int epochs;
  private final Table results = new Table("Trainer", "Test accuracy, %", "Training time, s");
  private final @Nullable OutputFolder out;
  private final @Nullable TrainingReport report;

  /** Without a folder there is no report. */
  Comparison(Training training, int epochs, String model, @Nullable OutputFolder out) {
    this.training = training;
    this.epochs = epochs;
    this.out = out;
    report =
        out == null
            ? null
            : new TrainingReport(out.file(REPORT_FILE))
                .probeEvery(Math.max(1, epochs * training.batchesInEpoch() / PROBES))
                .note("Name", model)
                .note("Data", training.data().toString());
  }

  /** The last is told how many epochs the file holds. */
  void train(Model network, Path file, IntConsumer saved) throws IOException {
    // Closing the report also when training fails leaves that as its verdict.
    try (TrainingReport own = report) {
      run(
          OWN,
          network,
          own,
          done -> {
            try {
              PcModelSerializer.save(network, file);
              writeLayers();
            } catch (IOException e) {
              throw new UncheckedIOException(e);
            }
            saved.accept(done);
          });
    }
    writeLayers();
  }

  private void writeLayers() throws IOException {
    if (report != null && out != null) {
      report.writeLayers(out.file(LAYERS_FILE));
    }
  }

  /** Some models mean nothing to another trainer, which must not cost the main run its results. */
  void trainTwin(String name, Supplier<Model> twin) throws IOException {
    try (TrainingReport own = report) {
      run(name, twin.get(), own == null ? null : own.twin(name), done -> {});
    } catch (IllegalStateException | IllegalArgumentException | InferenceException refusal) {
      System.err.printf(
          "Warning: there is no twin by %s. %s%n",
          name.toLowerCase(Locale.ROOT), refusal.getMessage());
    }
  }

  private void run(
      String name, Model network, @Nullable TrainingListener listener, IntConsumer epochsDone) {
    Stopwatch reporting = Stopwatch.createUnstarted();
    if (listener != null) {
      network.addListeners(
          atEachIteration(reporting::start), listener, atEachIteration(reporting::stop));
    }
    List<Training.Epoch> history =
        training.run(
            name,
            network,
            epochs,
            soFar -> {
              if (report != null) {
                report.plot(
                    "Test accuracy, %",
                    name,
                    BaseOptimizer.getEpochCount(network),
                    Iterables.getLast(soFar).accuracy());
              }
              epochsDone.accept(soFar.size());
            });
    results.add(
        name,
        Grid.rounded(Iterables.getLast(history).accuracy(), 2),
        Grid.rounded(
            history.stream().mapToDouble(Training.Epoch::seconds).sum()
                - reporting.elapsed().toNanos() / 1e9,
            1));
  }

  private static TrainingListener atEachIteration(Runnable work) {
    return new BaseTrainingListener() {
      @Override
      public void iterationDone(Model model, int iteration, int epoch) {
        work.run();
      }
    };
  }

  Table results() {
    return results;
  }
}
