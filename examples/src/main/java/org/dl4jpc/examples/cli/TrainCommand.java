package org.dl4jpc.examples.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.examples.data.ImageData;
import org.dl4jpc.examples.display.Table;
import org.dl4jpc.examples.training.ExampleModel;
import org.dl4jpc.examples.training.Training;
import org.dl4jpc.optim.PcModelSerializer;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Trains a model by predictive coding, beside its backprop twin. */
@Command(
    name = "examples/run",
    sortOptions = false,
    abbreviateSynopsis = true,
    subcommands = {ReproduceCommand.class, SweepCommand.class},
    description = "Train a model by predictive coding (PC) beside its backprop twin.")
final class TrainCommand implements Callable<Integer> {
  private static final String MODEL_FILE = "model.zip";
  private static final String REPORT_FILE = "report.html";
  private static final String LAYERS_FILE = "layers.csv";

  @Option(
      names = "--model",
      paramLabel = "NAME",
      description = "${COMPLETION-CANDIDATES}, in any letter case. Default: MLP.")
  @Nullable ExampleModel example;

  @Option(
      names = "--from",
      paramLabel = "FILE",
      description =
          "Train your own model: a saved DL4J model, a configuration JSON, or a PC checkpoint to"
              + " resume. The file is never overwritten.")
  @Nullable Path from;

  @Option(
      names = "--out",
      paramLabel = "DIR",
      description =
          "Write " + MODEL_FILE + ", " + REPORT_FILE + " and " + LAYERS_FILE + " to this folder.")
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

  @Option(names = "--no-twin", description = "Leave out the backprop twin.")
  boolean noTwin;

  @Mixin PcOptions pc;
  @Mixin CommonOptions common;

  @Override
  public Integer call() throws IOException {
    checkOptions();
    ModelFile file = from == null ? null : new ModelFile(from);
    PcOptimizer optimizer = pc.resolve(file == null ? Optional.empty() : file.optimizer());
    ImageData data = common.data();
    if (out != null) {
      CommonOptions.outputFolder(out);
    }
    ExampleModel chosen = Objects.requireNonNullElse(example, ExampleModel.MLP);
    Supplier<Model> models =
        file != null
            ? file::load
            : () -> chosen.build(data.format(), Objects.requireNonNullElse(seed, 1L));
    String name = file != null ? String.valueOf(from) : chosen.name().toLowerCase(Locale.ROOT);

    Model network = optimizer.wrapModel(models.get());
    Training training =
        new Training(data, batchSize, InputFit.encodingFor(network, data.format(), name));
    System.out.printf(
        Locale.ROOT,
        "Model: %s (%,d parameters)%nPC settings: %s%n",
        name,
        network.numParams(),
        optimizer);
    int epochs = common.epochs().orElse(3);
    Map<String, List<Training.Epoch>> histories = new LinkedHashMap<>();
    histories.put("Predictive coding", training.run("Predictive coding", network, epochs));
    if (out != null) {
      PcModelSerializer.save(network, out.resolve(MODEL_FILE));
    }
    if (!noTwin) {
      try {
        histories.put("Backprop", training.run("Backprop", stock(models.get()), epochs));
      } catch (IllegalStateException refusal) {
        // Some custom layers mean nothing under backprop, which must not cost the PC run its
        // report.
        System.err.println("Warning: there is no backprop twin. " + refusal.getMessage());
      }
    }

    Table results = new Table("Trainer", "Test accuracy, %", "Training time, s");
    histories.forEach(
        (trainer, history) ->
            results.add(
                trainer,
                Table.rounded(history.get(epochs - 1).accuracy(), 2),
                Table.rounded(history.stream().mapToDouble(Training.Epoch::seconds).sum(), 1)));
    System.out.printf("%n%s%n", results);
    if (out != null) {
      Diagnosis diagnosis =
          Diagnosis.of(network, training.encoding().apply(data.train().batches(batchSize).get(0)));
      diagnosis.layers().writeCsv(out.resolve(LAYERS_FILE));
      Files.writeString(
          out.resolve(REPORT_FILE),
          new ReportPage(name, data, optimizer, diagnosis).render(results, histories));
      System.out.printf("%nWrote %s, %s and %s to %s%n", MODEL_FILE, REPORT_FILE, LAYERS_FILE, out);
    }
    return 0;
  }

  private void checkOptions() throws IOException {
    common.check();
    CommonOptions.atLeastOne("--batch", batchSize);
    CommonOptions.atLeastOne("--seed", Objects.requireNonNullElse(seed, 1L));
    if (from != null && (example != null || seed != null)) {
      throw new IllegalArgumentException(
          "--from brings its own model and seed. Remove --model and --seed.");
    }
    for (String written : List.of(MODEL_FILE, REPORT_FILE, LAYERS_FILE)) {
      if (from != null
          && out != null
          && Files.exists(from)
          && Files.exists(out.resolve(written))
          && Files.isSameFile(from, out.resolve(written))) {
        throw new IllegalArgumentException(
            "--out would overwrite the input %s. Give another folder.".formatted(from));
      }
    }
  }

  private static Model stock(Model model) {
    return model instanceof MultiLayerNetwork chain
        ? PcNetworks.unwrap(chain)
        : PcNetworks.unwrap((ComputationGraph) model);
  }
}
