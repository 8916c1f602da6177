package org.dl4jpc.examples.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import org.apache.commons.io.FileUtils;
import org.deeplearning4j.nn.api.Model;
import org.dl4jpc.examples.data.ImageData;
import org.dl4jpc.examples.display.OutputFolder;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.training.ExampleModel;
import org.dl4jpc.examples.training.Training;
import org.dl4jpc.optim.PcOptimizer;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.guava.collect.ImmutableList;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Trains a model by predictive coding, beside its backprop twin. */
@Command(
    name = "examples/run",
    sortOptions = false,
    abbreviateSynopsis = true,
    versionProvider = Main.Version.class,
    subcommands = {CheckCommand.class, ReproduceCommand.class, SweepCommand.class},
    description =
        "Train a model by predictive coding (PC) beside its backprop twin. With no PC settings and"
            + " no --from, the wave solver is a twin too.")
final class TrainCommand implements Callable<Integer> {
  @Option(
      names = "--model",
      paramLabel = "NAME",
      description = "${COMPLETION-CANDIDATES}, in any letter case. Default: MLP.")
  @Nullable ExampleModel example;

  @Option(
      names = "--from",
      paramLabel = "FILE",
      description =
          "Train your own model: a saved DL4J model, a configuration in JSON or YAML, or a PC"
              + " checkpoint to resume. The file is never overwritten.")
  @Nullable Path from;

  @Option(
      names = "--out",
      paramLabel = "DIR",
      description =
          "Write model.zip, report.html and layers.csv to this folder, after every epoch. Earlier"
              + " ones are kept under other names.")
  @Nullable Path out;

  @Option(
      names = "--batch",
      paramLabel = "N",
      description = "Examples in a minibatch. Default: 64.")
  int batchSize = 64;

  @Option(
      names = "--seed",
      paramLabel = "N",
      description = "Seeds a --model's weights and the order of its data; 1 or more. Default: 1.")
  @Nullable Long seed;

  @Option(names = "--no-twin", description = "Leave out the twins.")
  boolean noTwin;

  @Option(
      names = "--learning-rate",
      paramLabel = "X",
      description = "A constant learning rate for the weights, in place of the model's own.")
  @Nullable Double learningRate;

  @Mixin PcOptions pc;
  @Mixin CommonOptions common;

  @Option(names = "--version", versionHelp = true, description = "Show the version.")
  boolean version;

  @Override
  public Integer call() throws IOException {
    checkOptions();
    ModelFile file = from == null ? null : new ModelFile(from);
    PcOptimizer optimizer = pc.resolve(file == null ? Optional.empty() : file.optimizer());
    ImageData data = common.data();
    OutputFolder folder = out == null ? null : OutputFolder.at(out);
    if (folder != null && from != null) {
      folder.refuseToReplace(from, Comparison.FILES);
    }
    ExampleModel chosen = Objects.requireNonNullElse(example, ExampleModel.MLP);
    Supplier<Model> models =
        () ->
            withLearningRate(
                file != null
                    ? file.load()
                    : chosen.build(data.format(), Objects.requireNonNullElse(seed, 1L)));
    String name = file != null ? String.valueOf(from) : chosen.name().toLowerCase(Locale.ROOT);

    Model network = optimizer.wrapModel(models.get());
    Training training = InputFit.trainingOf(network, data, batchSize, name);
    System.out.printf(
        Locale.ROOT,
        "Model: %s (%,d parameters)%nPC settings: %s%n",
        name,
        network.numParams(),
        optimizer);
    if (folder != null) {
      folder.setAside(Comparison.FILES);
    }
    int epochs = common.epochs().orElse(3);
    Comparison comparison = new Comparison(training, epochs, name, folder);
    // Even without --out, a run that is stopped can go on.
    Path saved =
        (folder == null ? Files.createTempDirectory("dl4j-pc") : folder.path())
            .resolve(Comparison.MODEL_FILE);
    try (Interruption interruption =
        new Interruption("No epoch had ended, so nothing is saved. Run the same command again.")) {
      comparison.train(
          network,
          saved,
          done ->
              interruption.say(
                  "%s holds %s of %d epochs by PC. To train on:"
                      .formatted(saved, done == epochs ? "all" : done, epochs),
                  goingOn(saved, Math.max(1, epochs - done))));
      if (!noTwin && file == null && pc.isEmpty()) {
        comparison.trainTwin("Wave solver", () -> Lab.WAVE.wrapModel(models.get()));
      }
      if (!noTwin) {
        comparison.trainTwin("Backprop", () -> Training.stock(models.get()));
      }
    } finally {
      if (folder == null) {
        FileUtils.deleteDirectory(saved.resolveSibling("").toFile());
      }
    }
    System.out.printf("%n%s%n", comparison.results());
    if (folder != null) {
      System.out.printf("%nWrote %s to %s%n", String.join(", ", Comparison.FILES), out);
    }
    return 0;
  }

  private Model withLearningRate(Model model) {
    if (learningRate != null) {
      if (Training.learningRate(model).isEmpty()) {
        throw new IllegalArgumentException(
            "--learning-rate is set, and the model's updaters have none. Remove it.");
      }
      Training.setLearningRate(model, learningRate);
    }
    return model;
  }

  private List<Object> goingOn(Path saved, int epochs) {
    return ImmutableList.builder()
        .add(
            "--from",
            saved,
            "--epochs",
            epochs,
            "--batch",
            batchSize,
            "--out",
            saved.resolveSibling("resumed"))
        .addAll(common.repeated())
        .build();
  }

  private void checkOptions() {
    common.check();
    CommonOptions.atLeastOne("--batch", batchSize);
    CommonOptions.atLeastOne("--seed", Objects.requireNonNullElse(seed, 1L));
    if (learningRate != null && !(learningRate > 0 && Double.isFinite(learningRate))) {
      throw new IllegalArgumentException(
          "--learning-rate is %s. Give a positive, finite number.".formatted(learningRate));
    }
    if (from != null && (example != null || seed != null)) {
      throw new IllegalArgumentException(
          "--from brings its own model and seed. Remove --model and --seed.");
    }
  }
}
