package org.dl4jpc.examples.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.dl4jpc.examples.reproduce.Experiment;
import org.dl4jpc.examples.reproduce.Lab;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Runs one of the papers' experiments. */
@Command(
    name = "reproduce",
    sortOptions = false,
    description =
        "Run an experiment, print its figures beside the published ones, and draw its picture.",
    footer =
        "%nMNIST, PCX, SHARE, RESIDUAL, DEPTH, RELAXED, GENERATIVE, HIERARCHY and LATERAL train on"
            + " images, and their published figures need --data. The others make their own data.")
final class ReproduceCommand implements Callable<Integer> {
  @Parameters(paramLabel = "NAME", description = "${COMPLETION-CANDIDATES}, in any letter case.")
  Experiment experiment;

  @Option(
      names = "--out",
      paramLabel = "DIR",
      description = "The folder for pictures. Default: out.")
  Path out = Path.of("out");

  @Mixin CommonOptions common;

  @Override
  public Integer call() throws IOException {
    common.check();
    if (!experiment.usesImages() && (common.source != null || common.epochs != null)) {
      throw new IllegalArgumentException(
          experiment + " makes its own data and has no epochs. Remove --data and --epochs.");
    }
    if (experiment.usesImages()) {
      common.data();
    }
    Lab lab = new Lab(common::data, common.epochs(), CommonOptions.outputFolder(out));
    experiment.run(lab);
    System.out.printf("%n%s%n", lab.figures());
    if (experiment.usesImages() && common.source == null) {
      System.out.printf(
          "%nThese are generated digits. The published figures are for MNIST: add --data.%n");
    }
    return 0;
  }
}
