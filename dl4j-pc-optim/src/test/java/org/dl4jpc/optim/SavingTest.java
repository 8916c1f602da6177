package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Batches.series;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.runJvm;
import static org.dl4jpc.optim.testing.Checks.startJvm;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.noisyMlp;
import static org.dl4jpc.optim.testing.Nets.residual;
import static org.dl4jpc.optim.testing.Nets.softmax;
import static org.dl4jpc.optim.testing.Nets.softmaxSeries;

import java.io.IOException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.commons.lang3.SerializationUtils;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.LateralLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.PredNetLayer;
import org.dl4jpc.layers.Prior;
import org.dl4jpc.layers.RelaxedDenseLayer;
import org.dl4jpc.layers.SelfPredictionLayer;
import org.dl4jpc.layers.TemporalLayer;
import org.dl4jpc.layers.ValueLayer;
import org.dl4jpc.layers.Wiring;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.dataset.api.preprocessor.ImagePreProcessingScaler;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.schedule.ExponentialSchedule;
import org.nd4j.linalg.schedule.ScheduleType;
import org.nd4j.shade.guava.collect.Iterables;

class SavingTest {
  private static final PcOptimizer OPTIMIZER = rule(Rule.STRICT).steps(4).outputVariance(2).build();
  private static final InputType FOUR = InputType.feedForward(4);

  @TempDir Path folder;

  /** Noise, running statistics, a schedule, and every custom layer. */
  private static List<Model> models() {
    Supplier<NeuralNetConfiguration.Builder> base =
        () -> base().updater(new Adam(new ExponentialSchedule(ScheduleType.ITERATION, 0.02, 0.8)));
    return Stream.of(
            noisyMlp(base.get()),
            residual(base.get().dropOut(0.8)),
            chain(
                base.get(),
                FOUR,
                new LatentLayer.Builder().prior(Prior.sparse(2)).build(),
                dense(3),
                new ValueLayer.Builder().precision(Precision.full(0.1)).build(),
                new GaussianOutputLayer.Builder().nOut(3).precision(Precision.perUnit()).build()),
            chain(
                base.get(),
                FOUR,
                new LateralLayer.Builder().penalty(3).build(),
                new RelaxedDenseLayer.Builder()
                    .nOut(4)
                    .errorConnections(true)
                    .feedbackDerivative(false)
                    .build(),
                softmax(3)),
            chain(
                base.get(),
                InputType.recurrent(4),
                new TemporalLayer.Builder()
                    .nOut(2)
                    .controls(1)
                    .propagatePrecision(true)
                    .stateVariance(0.5)
                    .build(),
                softmaxSeries(3)))
        .map(OPTIMIZER::wrapModel)
        .toList();
  }

  /** The layers and settings that came with format version 2. */
  private static List<Model> laterModels() {
    Wiring ring = Wiring.of(Nd4j.createFromArray(new int[][] {{0, 1, 0}, {0, 0, 1}, {1, 0, 0}}));
    return List.of(
        OPTIMIZER.wrap(
            chain(
                base(),
                FOUR,
                dense(3),
                new SelfPredictionLayer.Builder()
                    .wiring(ring)
                    .precision(Precision.perUnit())
                    .activation(Activation.TANH)
                    .hasBias(false)
                    .build())),
        OPTIMIZER.toBuilder()
            .timeNodes(true)
            .build()
            .wrap(
                chain(
                    base(),
                    InputType.recurrent(4),
                    new PredNetLayer.Builder(2, 2, 1).levels(1, 2).build(),
                    new LSTM.Builder().nOut(2).build(),
                    softmaxSeries(3))));
  }

  /** Unlike the shared helper, it leaves the random generator to run on. */
  private static void fitTwice(Model model) {
    for (int seed = 1; seed <= 2; seed++) {
      if (model instanceof MultiLayerNetwork chain) {
        chain.fit(
            chain.getLayer(0).conf().getLayer() instanceof TemporalLayer
                    || chain.getLayer(0).conf().getLayer() instanceof PredNetLayer
                ? series(seed, 3)
                : rows(seed));
      } else {
        ((ComputationGraph) model).fit(rows(seed));
      }
    }
  }

  public static final class Resume {
    public static void main(String[] files) throws IOException {
      for (String file : files) {
        Model model = PcModelSerializer.load(Path.of(file));
        fitTwice(model);
        PcModelSerializer.save(model, Path.of(file));
      }
    }
  }

  @Test
  void trainingResumedInANewJvmEqualsTrainingThatNeverStopped() throws Exception {
    List<Model> models = models();
    String[] files = new String[models.size()];
    for (int i = 0; i < files.length; i++) {
      files[i] = folder.resolve(i + ".zip").toString();
      fitTwice(models.get(i));
      PcModelSerializer.save(models.get(i), Path.of(files[i]));
      fitTwice(models.get(i));
    }
    runJvm(Resume.class, files);
    for (int i = 0; i < files.length; i++) {
      Model resumed = PcModelSerializer.load(Path.of(files[i]));
      assertThat(PcNetworks.optimizerOf(resumed)).contains(OPTIMIZER);
      assertClose(resumed.params(), models.get(i).params(), 0);
    }
  }

  @Test
  void customLayersSurviveJsonYamlAndCloning() {
    for (Model model : Iterables.concat(models().subList(2, 5), laterModels())) {
      MultiLayerNetwork network = (MultiLayerNetwork) model;
      MultiLayerConfiguration conf = network.getLayerWiseConfigurations();
      for (MultiLayerConfiguration copy :
          List.of(
              MultiLayerConfiguration.fromJson(conf.toJson()),
              MultiLayerConfiguration.fromYaml(conf.toYaml()),
              conf.clone())) {
        assertThat(copy.getConfs())
            .extracting(NeuralNetConfiguration::getLayer)
            .isEqualTo(conf.getConfs().stream().map(NeuralNetConfiguration::getLayer).toList());
      }
      MultiLayerNetwork twin = network.clone();
      fitTwice(network);
      fitTwice(twin);
      assertClose(twin.params(), network.params(), 0);
    }
  }

  @Test
  void stockDl4jOpensTheFileAndItsNormalizer() throws IOException {
    MultiLayerNetwork network = OPTIMIZER.wrap(mlp());
    network.fit(rows(1));
    Path file = folder.resolve("model.zip");
    PcModelSerializer.save(network, file, new ImagePreProcessingScaler(0, 2));
    MultiLayerNetwork stock = ModelSerializer.restoreMultiLayerNetwork(file.toFile());
    assertClose(stock.params(), network.params(), 0);
    assertClose(
        stock.getUpdater().getStateViewArray(), network.getUpdater().getStateViewArray(), 0);
    assertThat(
            ModelSerializer.<ImagePreProcessingScaler>restoreNormalizerFromFile(file.toFile())
                .getMaxRange())
        .isEqualTo(2);
    assertThat(stock.getLayerWiseConfigurations().toJson()).doesNotContain("dl4jpc");
    network.save(file.toFile());
    assertThat(PcModelSerializer.optimizerIn(file)).contains(OPTIMIZER);
  }

  public static final class SaveForever {
    public static void main(String[] arguments) throws IOException {
      Model large = OPTIMIZER.wrap(chain(base(), FOUR, dense(400), dense(400), softmax(3)));
      for (int i = 0; i < 1000; i++) {
        PcModelSerializer.save(large, Path.of(arguments[0]));
      }
    }
  }

  @Test
  @Timeout(120)
  void aKilledProcessLeavesAWholeFile() throws Exception {
    Path file = folder.resolve("model.zip");
    PcModelSerializer.save(OPTIMIZER.wrap(mlp()), file);
    Process saver = startJvm(SaveForever.class, file.toString());
    try {
      while (folder.toFile().list().length < 2 && saver.isAlive()) {
        Thread.sleep(1);
      }
      assertThat(saver.isAlive()).as("killed while it writes").isTrue();
    } finally {
      saver.destroyForcibly().waitFor();
    }
    assertThat(PcNetworks.optimizerOf(PcModelSerializer.load(file))).contains(OPTIMIZER);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          {"formatVersion": 3, "optimizer": {}}                   | Upgrade dl4j-pc
          {"formatVersion": 1, "optimizer": {}, "colour": "red"}  | The key "colour" is unknown
          {"formatVersion": 1, "optimizer": {"steps": -1}}        | steps is -1
          {"formatVersion": 1, "optimizer": {}, "randomState": 3} | two whole numbers
          {"formatVersion": 2, "optimizer": {}, "outputVariance": 0} | outputVariance is 0
          """)
  void refusesABadEntry(String entry, String message) throws IOException {
    Path file = folder.resolve("model.zip");
    PcModelSerializer.save(OPTIMIZER.wrap(mlp()), file);
    try (var zip = FileSystems.newFileSystem(file)) {
      Files.writeString(zip.getPath("dl4j-pc.json"), entry);
    }
    assertThatThrownBy(() -> PcModelSerializer.load(file))
        .isInstanceOf(IOException.class)
        .hasMessageContainingAll("model.zip", message);
  }

  @ParameterizedTest
  @ValueSource(strings = {"dl4j-pc.json", "configuration.json"})
  void refusesDeepNestingInAnEntryOrInSettings(String entry) throws IOException {
    String deep = "{\"rule\": %s%s}".formatted("[".repeat(20_000), "]".repeat(20_000));
    Path file = folder.resolve("model.zip");
    PcModelSerializer.save(OPTIMIZER.wrap(mlp()), file);
    try (var zip = FileSystems.newFileSystem(file)) {
      Files.writeString(zip.getPath(entry), deep);
    }
    assertThatThrownBy(() -> PcModelSerializer.load(file))
        .isInstanceOf(IOException.class)
        .hasMessageContainingAll("model.zip", "100 levels");
    assertThatThrownBy(() -> PcOptimizer.fromJson(deep))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("100 levels");
  }

  @Test
  void aModelOpensUnpackedAndPackedAgainInAFolder() throws IOException {
    Path file = folder.resolve("model.zip");
    Path again = folder.resolve("again.zip");
    Path unpacked = Files.createDirectory(folder.resolve("model"));
    PcModelSerializer.save(OPTIMIZER.wrap(mlp()), file);
    try (var from = FileSystems.newFileSystem(file);
        var to = FileSystems.newFileSystem(again, Map.of("create", "true"));
        var entries = Files.newDirectoryStream(from.getPath("/"))) {
      Files.writeString(
          Files.createDirectories(to.getPath("__MACOSX/model")).resolve("._configuration.json"),
          "x");
      for (Path entry : entries) {
        Files.copy(
            entry,
            Files.createDirectories(to.getPath("model")).resolve(entry.getFileName().toString()));
        Files.copy(entry, unpacked.resolve(entry.getFileName().toString()));
      }
    }
    for (Path form : List.of(again, unpacked)) {
      assertThat(PcModelSerializer.optimizerIn(form)).contains(OPTIMIZER);
      assertClose(PcModelSerializer.load(form).params(), mlp().params(), 0);
    }
  }

  @Test
  void refusesTheWrongKindOfFile() throws IOException {
    Path file = folder.resolve("model.zip");
    assertThatThrownBy(() -> PcModelSerializer.load(file)).hasMessageContaining("does not exist");
    assertThatThrownBy(() -> PcModelSerializer.save(mlp(), file))
        .hasMessageContaining("PcOptimizer.wrap");
    ModelSerializer.writeModel(mlp(), file.toFile(), true);
    assertThatThrownBy(() -> PcModelSerializer.load(file)).hasMessageContaining("stock DL4J model");
    PcModelSerializer.save(OPTIMIZER.wrap(mlp()), file);
    assertThatThrownBy(() -> PcModelSerializer.loadComputationGraph(file))
        .hasMessageContaining("Use loadMultiLayerNetwork");
    byte[] whole = Files.readAllBytes(file);
    Files.write(file, Arrays.copyOf(whole, whole.length - 30));
    assertThatThrownBy(() -> PcModelSerializer.load(file))
        .hasMessageContainingAll("model.zip", "cut off");
  }

  /** The fixture holds this network after two updates. Every later release must open it. */
  @Test
  void aFileOfFormatVersionTwoOpensWithItsVariance() throws IOException {
    PcOptimizer wave = WaveTest.wave().automaticOutputVariance(0.1).blockNodes(true).build();
    Model unbroken = wave.wrap(noisyMlp(base()));
    Nd4j.getRandom().setSeed(1);
    fitTwice(unbroken);

    fitTwice(unbroken);

    Model saved =
        PcModelSerializer.load(Path.of("src/test/resources/org/dl4jpc/optim/format-2/wave.zip"));
    assertThat(PcNetworks.optimizerOf(saved)).contains(wave);
    fitTwice(saved);
    assertClose(saved.params(), unbroken.params(), 1e-10);
  }

  /**
   * The fixtures hold {@link #laterModels} after two updates. Every later release must open them.
   */
  @Test
  void filesWithTheLayersOfFormatVersionTwoOpenAndTrainOn() throws IOException {
    List<Model> models = laterModels();
    for (int i = 0; i < models.size(); i++) {
      fitTwice(models.get(i));

      fitTwice(models.get(i));
      Model saved =
          PcModelSerializer.load(
              Path.of("src/test/resources/org/dl4jpc/optim/format-2/model-" + i + ".zip"));
      assertThat(PcNetworks.optimizerOf(saved)).isEqualTo(PcNetworks.optimizerOf(models.get(i)));
      fitTwice(saved);
      assertClose(saved.params(), models.get(i).params(), 1e-10);
    }
  }

  @Test
  void javaSerializationOfFormatVersionOneStillOpens() throws IOException {
    PcOptimizer all =
        rule(Rule.STRICT)
            .inferenceRate(0.1)
            .steps(4)
            .tolerance(1e-3)
            .outputVariance(2)
            .solver(Solver.MOMENTUM)
            .momentum(0.6)
            .nudging(Nudging.NEGATIVE, 0.5)
            .build();
    List<Object> saved =
        SerializationUtils.deserialize(
            Files.readAllBytes(
                Path.of("src/test/resources/org/dl4jpc/optim/format-1/java-serialized.ser")));
    assertThat(saved).startsWith(all, PcOptimizer.builder().steps(3).pathShortcut(true).build());
    assertClose(train((Model) saved.get(2), rows(1)), train(all.wrap(mlp()), rows(1)), 1e-12);
    assertClose(
        train((Model) saved.get(3), rows(1)), train(all.wrap(residual(base())), rows(1)), 1e-12);
  }

  /** The fixtures hold {@link #models} after two updates. Every later release must open them. */
  @Test
  void filesOfFormatVersionOneStillOpenAndTrainOn() throws Exception {
    List<Model> models = models();
    for (int i = 0; i < models.size(); i++) {
      Nd4j.getRandom().setSeed(1);
      fitTwice(models.get(i));
      fitTwice(models.get(i));
      Model saved =
          PcModelSerializer.load(
              Path.of("src/test/resources/org/dl4jpc/optim/format-1/model-" + i + ".zip"));
      assertThat(PcNetworks.optimizerOf(saved)).contains(OPTIMIZER);
      fitTwice(saved);
      assertClose(saved.params(), models.get(i).params(), 1e-6);
    }
  }
}
