package org.dl4jpc.examples.cli;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.api.Model;
import org.dl4jpc.examples.data.ImageData;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.display.OutputFolder;
import org.dl4jpc.examples.display.Progress;
import org.dl4jpc.examples.display.Table;
import org.dl4jpc.examples.training.Training;
import org.dl4jpc.report.SweepReport;
import org.dl4jpc.report.internal.Grid;
import org.dl4jpc.report.internal.WholeFiles;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.guava.collect.ImmutableList;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Runs {@link Sweep}, and shows and writes its results. */
@Command(
    name = "sweep",
    sortOptions = false,
    description =
        "Search PC settings and the learning rate with Arbiter, scoring on a validation"
            + " split.")
final class SweepCommand implements Callable<Integer> {
  private static final String PAGE_FILE = "sweep.html";
  private static final String PICTURE_FILE = "sweep.png";
  private static final String BEST_FILE = "best.zip";
  private static final List<String> FILES =
      List.of(PAGE_FILE, "sweep.csv", PICTURE_FILE, BEST_FILE);

  private int ended;

  @Option(
      names = "--candidates",
      paramLabel = "N",
      description = "How many to try, the defaults first. Default: 8.")
  int candidates = 8;

  @Option(
      names = "--parallel",
      paramLabel = "N",
      description = "How many to train at once. Default: 1.")
  int parallel = 1;

  @Option(
      names = "--out",
      paramLabel = "DIR",
      description =
          "The folder for sweep.html, sweep.csv, sweep.png and best.zip, which are written after"
              + " every candidate. Default: out.")
  Path out = Path.of("out");

  @Option(
      names = "--from",
      paramLabel = "FILE",
      description =
          "Search your own model, in any form that training takes. Every candidate starts from its"
              + " weights. Default: a small MLP.")
  @Nullable Path from;

  @Option(
      names = "--seed",
      paramLabel = "N",
      description = "Seeds the choice of candidates, and the MLP's weights; 1 or more. Default: 1.")
  long seed = 1;

  @Mixin CommonOptions common;

  @Override
  public Integer call() throws IOException {
    common.check();
    CommonOptions.atLeastOne("--candidates", candidates);
    CommonOptions.atLeastOne("--parallel", parallel);
    CommonOptions.atLeastOne("--seed", seed);
    ModelFile file = from == null ? null : new ModelFile(from);
    ImageData data = common.data();
    Supplier<Model> models =
        () -> file == null ? Sweep.mlp(data.format(), seed) : Training.stock(file.load());
    Training training =
        InputFit.trainingOf(
            models.get(), data, Sweep.BATCH, from == null ? "The MLP" : from.toString());
    OutputFolder folder = OutputFolder.at(out);
    Sweep sweep =
        new Sweep(
            training,
            models,
            new Sweep.Extent(candidates, epochs(), parallel, seed),
            folder.file(BEST_FILE));
    if (from != null) {
      folder.refuseToReplace(from, FILES);
    }
    folder.setAside(FILES);

    try (Interruption interruption =
            new Interruption(
                "No candidate had ended, so nothing is saved. Run the same command again.");
        Progress progress = new Progress("Sweep", candidates)) {
      sweep.run(
          new SweepReport(folder.file(PAGE_FILE)),
          ranked -> {
            if (ranked.size() > ended) {
              draw(ranked, folder);
              interruption.say(
                  "%s holds %d of %d candidates, and the best model. To try further ones:"
                      .formatted(out, ranked.size(), candidates),
                  goingOn(candidates - ranked.size()));
              for (; ended < ranked.size(); ended++) {
                progress.step();
              }
              progress.note(
                  "%d/%d, best %s%%"
                      .formatted(ended, candidates, Grid.rounded(ranked.get(0).accuracy(), 2)));
            }
          });
    }
    draw(sweep.ranked(), folder);
    System.out.printf(
        "%n%s%n%nTest accuracy: the winner %s%%, the default settings %s%%%nWrote %s to %s%n",
        table(sweep.ranked()),
        Grid.rounded(sweep.winnersAccuracy(), 2),
        Grid.rounded(sweep.defaultsAccuracy(), 2),
        String.join(", ", FILES),
        out);
    return 0;
  }

  private int epochs() {
    return common.epochs().orElse(2);
  }

  /** The defaults come first again, hence one more. */
  private List<Object> goingOn(int left) {
    return ImmutableList.builder()
        .add(
            "sweep",
            "--seed",
            seed + 1,
            "--candidates",
            left + 1,
            "--epochs",
            epochs(),
            "--out",
            out)
        .addAll(from == null ? List.of() : List.of("--from", from))
        .addAll(common.repeated())
        .build();
  }

  private static Table table(List<Sweep.Trial> ranked) {
    Table table =
        new Table("Rank", "Candidate", "Validation accuracy, %", "Learning rate", "Trainer");
    for (int i = 0; i < ranked.size(); i++) {
      Sweep.Trial trial = ranked.get(i);
      table.add(
          i + 1,
          trial.index(),
          Grid.rounded(trial.accuracy(), 2),
          Grid.significant(trial.learningRate()),
          trial.trainer()
              + (trial.index() == 0 ? " (the defaults)" : "")
              + (trial.failure().isEmpty() ? "" : ". Failed: " + trial.failure()));
    }
    return table;
  }

  private static void draw(List<Sweep.Trial> ranked, OutputFolder folder) {
    Chart chart =
        new Chart("The candidates, by rule", "Learning rate", "Validation accuracy, %")
            .logarithmicAcross();
    ranked.stream()
        .collect(
            Collectors.groupingBy(
                trial -> trial.trainer().replaceAll(",.*", ""), TreeMap::new, Collectors.toList()))
        .forEach(
            (rule, trials) ->
                chart.points(
                    rule,
                    trials.stream().mapToDouble(Sweep.Trial::learningRate).toArray(),
                    trials.stream().mapToDouble(Sweep.Trial::accuracy).toArray()));
    try {
      WholeFiles.write(folder.file(PICTURE_FILE), chart.png());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
