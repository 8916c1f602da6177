package org.dl4jpc.examples.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import org.dl4jpc.examples.display.OutputFolder;
import org.dl4jpc.examples.reproduce.Experiment;
import org.dl4jpc.examples.reproduce.lab.Lab;
import picocli.CommandLine.Command;
import picocli.CommandLine.IModelTransformer;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Runs one of the papers' experiments. */
@Command(
    name = "reproduce",
    sortOptions = false,
    description =
        "Run an experiment, print its figures beside the published ones, and draw its picture.",
    modelTransformer = ReproduceCommand.Catalogue.class)
final class ReproduceCommand implements Callable<Integer> {
  @Parameters(paramLabel = "NAME", description = "One of those below, in any letter case.")
  Experiment experiment;

  @Option(
      names = "--out",
      paramLabel = "DIR",
      description = "The folder for pictures. Default: out.")
  Path out = Path.of("out");

  @Mixin CommonOptions common;

  /** Lists the experiments by subject, under the options. */
  static final class Catalogue implements IModelTransformer {
    @Override
    public CommandSpec transform(CommandSpec command) {
      List<String> lines = new ArrayList<>();
      for (Experiment.Subject subject : Experiment.Subject.values()) {
        lines.add("%n" + subject.title() + ":");
        Arrays.stream(Experiment.values())
            .filter(experiment -> experiment.subject() == subject)
            .map(
                experiment ->
                    "  %-12s %s %s"
                        .formatted(
                            experiment.name().toLowerCase(Locale.ROOT),
                            experiment.data() == Experiment.Data.OWN ? " " : "*",
                            experiment.summary()))
            .forEach(lines::add);
      }
      lines.add(
          "%n* Takes --data, which its published figures need: images, or a text file for%n "
              + " shakespeare and transformer. The others make their own data.");
      command.usageMessage().footer(lines.toArray(String[]::new));
      return command;
    }
  }

  @Override
  public Integer call() throws IOException {
    common.check();
    Experiment.Data kind = experiment.data();
    if (kind == Experiment.Data.OWN && (common.source != null || common.epochs != null)) {
      throw new IllegalArgumentException(
          experiment + " makes its own data and has no epochs. Remove --data and --epochs.");
    }
    boolean images = kind == Experiment.Data.IMAGES || kind == Experiment.Data.GREY_IMAGES;
    if (!images && common.size != null) {
      throw new IllegalArgumentException(experiment + " reads no images. Remove --size.");
    }
    if (images && common.data().format().channels() > 1 && kind == Experiment.Data.GREY_IMAGES) {
      throw new IllegalArgumentException(
          experiment + " draws grey images, and these are in colour. Give --data grey ones.");
    }
    Lab lab = new Lab(common::data, common::text, common.epochs(), OutputFolder.at(out).path());
    experiment.run(lab);
    System.out.printf("%n%s%n", lab.figures());
    if (kind != Experiment.Data.OWN && common.source == null) {
      System.out.printf(
          "%nThese are generated %s. The published figures are for real data: add --data.%n",
          images ? "digits" : "sums");
    }
    return 0;
  }
}
