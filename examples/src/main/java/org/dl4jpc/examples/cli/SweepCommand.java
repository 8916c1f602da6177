package org.dl4jpc.examples.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.display.Table;
import org.dl4jpc.optim.PcModelSerializer;
import org.dl4jpc.optim.PcNetworks;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Runs {@link Sweep}, and shows and writes its results. */
@Command(
    name = "sweep",
    sortOptions = false,
    description =
        "Search PC settings and the learning rate of an MLP with Arbiter, scoring on a validation"
            + " split.")
final class SweepCommand implements Callable<Integer> {
  @Option(names = "--candidates", paramLabel = "N", description = "How many to try. Default: 8.")
  int candidates = 8;

  @Option(
      names = "--parallel",
      paramLabel = "N",
      description = "How many to train at once. Default: 1.")
  int parallel = 1;

  @Option(
      names = "--out",
      paramLabel = "DIR",
      description = "The folder for sweep.csv, sweep.png and best.zip. Default: out.")
  Path out = Path.of("out");

  @Mixin CommonOptions common;

  @Override
  public Integer call() throws IOException {
    common.check();
    CommonOptions.atLeastOne("--candidates", candidates);
    CommonOptions.atLeastOne("--parallel", parallel);
    Sweep sweep = new Sweep(common.data(), common.epochs().orElse(2));
    CommonOptions.outputFolder(out);
    List<Sweep.Trial> ranked = sweep.run(candidates, parallel);

    Table table =
        new Table(
            "Rank", "Candidate", "Validation accuracy, %", "Learning rate", "Trainer", "Failure");
    for (int i = 0; i < ranked.size(); i++) {
      Sweep.Trial trial = ranked.get(i);
      table.add(
          i + 1,
          trial.index(),
          Table.rounded(trial.accuracy(), 2),
          Table.significant(trial.learningRate()),
          trial.trainer(),
          trial.failure());
    }
    System.out.printf("%n%s%n%n", table);
    table.writeCsv(out.resolve("sweep.csv"));
    Chart chart = new Chart("Candidates", "log10 of the learning rate", "Validation accuracy, %");
    ranked.stream()
        .collect(
            Collectors.groupingBy(
                trial -> trial.trainer().replaceAll(",.*", ""), TreeMap::new, Collectors.toList()))
        .forEach(
            (rule, trials) ->
                chart.points(
                    rule,
                    trials.stream()
                        .mapToDouble(trial -> Math.log10(trial.learningRate()))
                        .toArray(),
                    trials.stream().mapToDouble(Sweep.Trial::accuracy).toArray()));
    Files.write(out.resolve("sweep.png"), chart.png());

    Model best = sweep.bestModel();
    if (PcNetworks.isWrapped(best)) {
      PcModelSerializer.save(best, out.resolve("best.zip"));
    } else {
      ModelSerializer.writeModel(best, out.resolve("best.zip").toFile(), true);
    }
    System.out.printf(
        Locale.ROOT,
        "Test accuracy: the winner %.2f%%, the default settings %.2f%%%nWrote sweep.csv, sweep.png"
            + " and best.zip to %s%n",
        sweep.testAccuracy(best),
        sweep.testAccuracy(sweep.trainDefaults()),
        out);
    return 0;
  }
}
