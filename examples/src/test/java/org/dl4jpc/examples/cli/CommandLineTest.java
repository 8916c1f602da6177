package org.dl4jpc.examples.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jpc.examples.data.Images;
import org.dl4jpc.examples.data.Text;
import org.dl4jpc.examples.training.ExampleModel;
import org.dl4jpc.optim.PcModelSerializer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.testing.Checks;
import org.dl4jpc.optim.testing.Executioners;
import org.dl4jpc.optim.testing.cuda.OnSimulatedCuda;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.EnabledIf;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.executioner.OpExecutioner;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.shade.jackson.databind.ObjectMapper;
import org.nd4j.shade.jackson.databind.SerializationFeature;

class CommandLineTest {
  private static final String TRAIN_IMAGES = "train-images-idx3-ubyte";
  private static final String TRAIN_LABELS = "train-labels-idx1-ubyte";

  @TempDir Path folder;

  private record Outcome(int exitCode, String out, String err) {
    void assertOneLineError(String... parts) {
      assertThat(exitCode).isNotZero();
      assertThat(err.lines()).hasSize(1);
      assertThat(err).startsWith("Error: ").contains(parts);
    }
  }

  private static byte[] idx(byte[] contents, int... sizes) {
    ByteBuffer file =
        ByteBuffer.allocate(4 + 4 * sizes.length + contents.length).putInt(0x800 + sizes.length);
    Arrays.stream(sizes).forEach(file::putInt);
    return file.put(contents).array();
  }

  private static byte[] gzip(byte[] contents) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(bytes)) {
      out.write(contents);
    }
    return bytes.toByteArray();
  }

  /** 24 images of 16 × 16, bright in the top or the bottom half, under each usual kind of name. */
  @BeforeEach
  void writeData() throws IOException {
    byte[] labels = new byte[24];
    byte[] pixels = new byte[24 * 256];
    for (int i = 0; i < labels.length; i++) {
      labels[i] = (byte) (i % 2);
      Arrays.fill(
          pixels, i * 256 + labels[i] * 128, i * 256 + labels[i] * 128 + 128, (byte) (200 + i));
    }
    Files.write(folder.resolve(TRAIN_IMAGES), idx(pixels, 24, 16, 16));
    Files.write(folder.resolve(TRAIN_LABELS + ".gz"), gzip(idx(labels, 24)));
    Files.write(folder.resolve("t10k-images.idx3-ubyte"), gzip(idx(pixels, 24, 16, 16)));
    Files.write(folder.resolve("t10k-labels.idx1-ubyte.gz"), idx(labels, 24));
  }

  private Outcome run(Object... arguments) {
    return runWithoutData(
        Stream.concat(Arrays.stream(arguments), Stream.of("--data", folder)).toArray());
  }

  private static Outcome runWithoutData(Object... arguments) {

    PrintStream out = System.out;
    PrintStream err = System.err;
    ByteArrayOutputStream outBytes = new ByteArrayOutputStream();
    ByteArrayOutputStream errBytes = new ByteArrayOutputStream();
    System.setOut(new PrintStream(outBytes, true, StandardCharsets.UTF_8));
    System.setErr(new PrintStream(errBytes, true, StandardCharsets.UTF_8));
    try {
      int exitCode = Main.run(Arrays.stream(arguments).map(String::valueOf).toArray(String[]::new));
      return new Outcome(
          exitCode,
          outBytes.toString(StandardCharsets.UTF_8),
          errBytes.toString(StandardCharsets.UTF_8));
    } finally {
      System.setOut(out);
      System.setErr(err);
    }
  }

  @ParameterizedTest
  @EnumSource(ExampleModel.class)
  void trainsEachModelBesideItsTwin(ExampleModel model) {
    Outcome outcome =
        run(
            "--model",
            model.name().toLowerCase(Locale.ROOT),
            "--batch",
            2,
            "--epochs",
            3,
            "--rate",
            0.5,
            "--steps",
            12,
            "--path-shortcut");
    assertThat(outcome.exitCode()).as(outcome.err()).isZero();
    assertThat(outcome.out())
        .contains("IDX files in " + folder, "inferenceRate 0.5")
        .containsPattern("Predictive coding +100.00")
        .containsPattern("Backprop +100.00")
        .doesNotContain("Wave");
    assertThat(outcome.err().replace(System.lineSeparator(), " "))
        .as("progress without a terminal")
        .doesNotContain("\r", "\u001b")
        .contains("epoch 3/3");
  }

  @Test
  void aBadIdxFileGetsOneLineThatNamesIt() throws IOException {
    Path images = folder.resolve(TRAIN_IMAGES);
    byte[] whole = Files.readAllBytes(images);
    Files.write(images, Arrays.copyOf(whole, 500));
    run().assertOneLineError(TRAIN_IMAGES, "cut off");
    Files.write(images, Arrays.copyOf(gzip(whole), 40));
    run().assertOneLineError(TRAIN_IMAGES, "cut off");
    Files.write(images, new byte[0]);
    run().assertOneLineError(TRAIN_IMAGES, "cut off");
    Files.write(images, idx(new byte[9], 1000, 1000, 1000));
    run().assertOneLineError(TRAIN_IMAGES, "claims 1000000000 bytes");
    Files.write(images, idx(new byte[9], Integer.MAX_VALUE, Integer.MAX_VALUE, -4));
    run().assertOneLineError(TRAIN_IMAGES, "limit of 1 GiB");
    Files.write(images, idx(new byte[24], 24));
    run().assertOneLineError(TRAIN_IMAGES, "not an IDX file of images");
    Files.write(images, idx(new byte[256], 1, 16, 16));
    run().assertOneLineError(TRAIN_LABELS, "24 labels", "1 images");
    Files.write(images, idx(new byte[24 * 4], 24, 2, 2));
    run().assertOneLineError("t10k-images", "16 x 16", "2 x 2");
    Files.delete(images);
    run().assertOneLineError(TRAIN_IMAGES, "is missing");
  }

  @Test
  void everySettingIsAFlag() {
    List<String> lines =
        List.of(
            "--inference-rate 0.5 --steps 2 --path-shortcut --nodes hidden1,hidden2",
            "--model lstm --time-nodes --steps 2",
            "--rule strict --solver wave --automatic-output-variance 0.1 --block-nodes",
            "--rule strict --steps 2 --tolerance 0.1 --output-variance 3 --solver momentum"
                + " --momentum 0.2 --nudging negative --nudging-strength 0.4");
    String echoed =
        lines.stream()
            .map(flags -> run((Object[]) (flags + " --epochs 1 --no-twin").split(" ", -1)).out())
            .collect(Collectors.joining());
    assertThat(Rule.Setting.values())
        .allSatisfy(setting -> assertThat(echoed).contains(", " + setting.key() + " "));
    assertThat(echoed)
        .contains("steps 2, tolerance 0.1, outputVariance 3.0, solver MOMENTUM, momentum 0.2");
  }

  @Test
  void aBadOptionGetsOneLine() {
    run("--rate", -1).assertOneLineError("inferenceRate is -1.0");
    run("--steps", "many").assertOneLineError("--steps", "many");
    run("--rule", "fancy").assertOneLineError("fancy", "ERROR_BASED");
    run("--solver", "adam").assertOneLineError("no meaning for the rule FIXED_PREDICTION");
    run("--batch", 0).assertOneLineError("--batch is 0");
    run("--rate", 3).assertOneLineError("Inference diverged");
    run("--steps", 3, "sweep").assertOneLineError("--steps", "no effect");
    run("reproduce", "illusion").assertOneLineError("Remove --data");
    run("--out", folder.resolve(TRAIN_IMAGES)).assertOneLineError("is a file");
  }

  @Test
  @EnabledIf("onCpu")
  void cudaWithoutAGpuGetsOneSentence() {
    run("--cuda").assertOneLineError("No usable CUDA GPU");
  }

  static boolean onCpu() {
    return Nd4j.getExecutioner().type() == OpExecutioner.ExecutionerType.NATIVE_CPU;
  }

  private Path configuration(String layerName, int inputs, int classes) throws IOException {
    String json =
        new NeuralNetConfiguration.Builder()
            .seed(2)
            .updater(new Adam())
            .list(
                new DenseLayer.Builder().name(layerName).nIn(inputs).nOut(8).dropOut(0.9).build(),
                new OutputLayer.Builder(classes > 1 ? LossFunction.MCXENT : LossFunction.XENT)
                    .activation(classes > 1 ? Activation.SOFTMAX : Activation.SIGMOID)
                    .nOut(classes)
                    .build())
            .build()
            .toJson();
    return Files.writeString(folder.resolve("own.json"), "\uFEFF" + json.replace("\n", "\r\n"));
  }

  @Test
  void aResumedCheckpointEqualsAnUnbrokenRunAndIsNeverOverwritten() throws IOException {
    Path json = configuration("hidden", 256, 10);
    Path half = folder.resolve("half/model.zip");
    assertThat(
            run("--from", json, "--rule", "strict", "--epochs", 2, "--out", folder.resolve("whole"))
                .exitCode())
        .isZero();
    assertThat(
            run("--from", json, "--rule", "strict", "--epochs", 1, "--out", half.getParent())
                .exitCode())
        .isZero();
    byte[] before = Files.readAllBytes(half);
    run("--from", half, "--out", half.getParent()).assertOneLineError("overwrite");
    assertThat(run("--from", half, "--epochs", 1, "--out", folder.resolve("rest")).out())
        .contains("PC settings: STRICT");
    assertThat(half).hasBinaryContent(before);
    assertThat(
            PcModelSerializer.load(folder.resolve("rest/model.zip"))
                .params()
                .distance1(PcModelSerializer.load(folder.resolve("whole/model.zip")).params()))
        .isZero();
  }

  @Test
  void aModelThatDoesNotFitGetsBothShapes() throws IOException {
    run("--from", configuration("hidden", 100, 10)).assertOneLineError("[n, 100]", "[n, 256]");
    run("--from", configuration("hidden", 256, 1)).assertOneLineError("[n, 1]", "[n, 2]");
    run("--from", folder.resolve(TRAIN_IMAGES))
        .assertOneLineError(TRAIN_IMAGES, "not a DL4J model");
    Path stock = folder.resolve("stock.zip");
    ModelSerializer.writeModel(
        ExampleModel.RESNET.build(new Images.Format(28, 28, 1, 10), 1), stock.toFile(), true);
    run("--from", stock).assertOneLineError("[n, 784]", "[n, 256]");
  }

  @Test
  void aLayersNameStaysText() throws IOException {
    Path out = folder.resolve("out");
    assertThat(
            run(
                    "--from",
                    configuration("=1+1,<script>x</script>", 256, 10),
                    "--epochs",
                    1,
                    "--out",
                    out)
                .exitCode())
        .isZero();
    assertThat(Files.readString(out.resolve("report.html")))
        .contains("&lt;script&gt;", "Backprop")
        .doesNotContain("<script>x");
    assertThat(Files.readString(out.resolve("layers.csv")))
        .contains("\"'=1+1,<script>x</script>\",1,");
  }

  @Test
  void theDefaultRunShowsTheWaveAndASecondOneKeepsItsFiles() throws IOException {
    Path out = folder.resolve("out");
    assertThat(run("--epochs", 1, "--out", out).out())
        .contains("2 classes", "Wave solver", "Backprop");
    byte[] first = Files.readAllBytes(out.resolve("model.zip"));
    Outcome second = run("--epochs", 1, "--out", out, "--no-twin", "--learning-rate", 0.25);
    assertThat(second.out())
        .contains("Kept the earlier files", "model.1.zip, report.1.html, layers.1.csv");
    assertThat(out.resolve("model.1.zip")).hasBinaryContent(first);
    assertThat(PcModelSerializer.loadMultiLayerNetwork(out.resolve("model.zip")).getLearningRate(0))
        .isEqualTo(0.25);
  }

  @Test
  @Timeout(120)
  @DisabledOnOs(OS.WINDOWS)
  void aRunThatIsStoppedKeepsItsEpochsAndSaysHowToGoOn() throws Exception {
    Path out = folder.resolve("my out");
    Process process =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-cp",
                System.getProperty("java.class.path"),
                Main.class.getName(),
                "--epochs",
                "100000",
                "--data",
                folder.toString(),
                "--out",
                out.toString())
            .redirectErrorStream(true)
            .start();
    try (BufferedReader output = process.inputReader()) {
      assertThat(output.lines().filter(line -> line.contains("epoch 2/")).findFirst()).isPresent();
      process.toHandle().destroy();
      assertThat(output.lines().collect(Collectors.joining("\n")))
          .contains(
              "Interrupted.",
              "of 100000 epochs",
              "examples/run --from '" + out.resolve("model.zip") + "' --epochs 999");
    } finally {
      process.destroyForcibly().waitFor();
    }
    assertThat(PcModelSerializer.loadMultiLayerNetwork(out.resolve("model.zip")).getEpochCount())
        .isGreaterThanOrEqualTo(2);
  }

  @Test
  void flagsOverrideAFileAndDropWhatTheyLeaveWithoutMeaning() throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("settings.json"),
            "{\"rule\": \"strict\", \"solver\": \"momentum\", \"momentum\": 0.6,"
                + " \"outputVariance\": 3, \"steps\": 4}");
    Function<String, Outcome> with =
        flags ->
            run(
                Stream.concat(
                        Stream.of("--epochs", 1, "--no-twin"),
                        Arrays.stream(flags.split(" ", -1))
                            .map(word -> word.equals("FILE") ? file : word))
                    .toArray());
    Outcome euler = with.apply("--settings FILE --solver euler --automatic-output-variance 0.1");
    assertThat(euler.out().lines())
        .contains("PC settings: STRICT, steps 4, solver EULER, automaticOutputVariance 0.1");
    assertThat(euler.err()).contains("momentum 0.6 is dropped", "outputVariance 3.0 is dropped");
    assertThat(with.apply("--settings FILE --rule z-il").out().lines())
        .contains("PC settings: Z_IL");
    assertThat(with.apply("--nudging centered").out())
        .contains("STRICT, nudging CENTRED, nudgingStrength 0.5");
    assertThat(run("--version").out()).startsWith("dl4j-pc ");
  }

  @Test
  void aConfigurationReadsTheSameInYamlAndInAnyOrderAndATypoIsNamed() throws IOException {
    String json = Text.decode(configuration("hidden", 256, 2));
    Map<String, Object> sorted =
        new ObjectMapper()
            .readerFor(Map.class)
            .readValue(json.replace("@class", "~class").replace("confs", "~confs"));
    String classLast =
        new ObjectMapper()
            .enable(SerializationFeature.ORDER_MAP_ENTRIES_BY_KEYS)
            .writeValueAsString(sorted)
            .replace("~class", "@class")
            .replace("~confs", "confs");
    MultiLayerConfiguration expected = MultiLayerConfiguration.fromJson(json);
    for (String text : List.of(json, classLast, expected.toYaml())) {
      Configuration configuration = new Configuration(text);
      MultiLayerNetwork built = (MultiLayerNetwork) configuration.build();
      assertThat(built.getLayer(0).conf().getLayer()).isEqualTo(expected.getConf(0).getLayer());
      assertThat(configuration.ignoredIn(built)).isEmpty();
    }
    Path typo =
        Files.writeString(
            folder.resolve("typo.yaml"),
            expected.toYaml().replaceFirst("learningRate", "learning_rate"),
            StandardCharsets.UTF_16);
    assertThat(run("--from", typo, "--epochs", 1).err())
        .containsOnlyOnce("unknown key confs[0].layer.iupdater.learning_rate")
        .contains("learningRate is 0");
    for (String blank : List.of("", "null", "\"\"")) {
      Configuration unset =
          new Configuration(
              expected.toYaml().replaceFirst("learningRate: .*", "learningRate: " + blank));
      assertThat(unset.ignoredIn(unset.build()))
          .singleElement()
          .asString()
          .contains("no value for confs[0].layer.iupdater.learningRate", "taken as 0.0");
    }
  }

  @Test
  void aGraphInYamlKeepsTheOrderOfItsParameters() throws IOException {
    ComputationGraph graph =
        (ComputationGraph) ExampleModel.RESNET.build(new Images.Format(8, 8, 1, 2), 1);
    Configuration configuration = new Configuration(graph.getConfiguration().toYaml());
    Model built = configuration.build();
    assertThat(built.params()).isEqualTo(graph.params());
    assertThat(configuration.ignoredIn(built)).isEmpty();
  }

  @Test
  void imagesThatAreTooSmallGetTheLayerThatCannotTakeThem() throws IOException {
    for (String name : List.of(TRAIN_IMAGES, "t10k-images.idx3-ubyte")) {
      Files.write(folder.resolve(name), idx(new byte[24 * 64], 24, 8, 8));
    }
    run("--model", "lenet").assertOneLineError("8 x 8", "\"conv2\"", "larger images");
  }

  @Test
  void aSweepOfASavedGraphStartsFromItsWeights() throws IOException {
    Path trained = folder.resolve("trained");
    run("--model", "resnet", "--batch", 4, "--no-twin", "--out", trained);
    Outcome outcome =
        run(
            "sweep",
            "--from",
            trained.resolve("model.zip"),
            "--seed",
            5,
            "--candidates",
            1,
            "--epochs",
            1,
            "--out",
            trained);
    assertThat(outcome.exitCode()).as(outcome.err()).isZero();
    INDArray before = PcModelSerializer.load(trained.resolve("model.zip")).getParam("output_W");
    double moved =
        PcModelSerializer.load(trained.resolve("best.zip"))
            .getParam("output_W")
            .sub(before)
            .amaxNumber()
            .doubleValue();
    assertThat(moved).as("one step of Adam").isStrictlyBetween(0.0, 0.005);
  }

  @Test
  void aSweepRanksItsCandidatesAndWritesTheBest() throws IOException {
    Outcome outcome = run("sweep", "--candidates", 2, "--parallel", 2, "--out", folder);
    assertThat(outcome.out())
        .as(outcome.err())
        .contains("Validation", "the winner", "the default settings");
    assertThat(Files.readAllLines(folder.resolve("sweep.csv")))
        .hasSize(3)
        .anyMatch(row -> row.matches("\\d,0,[\\d.]+,0.001,FIXED_PREDICTION,*"));
    assertThat(folder.resolve("sweep.html")).isNotEmptyFile();
    assertThat(folder.resolve("sweep.png")).isNotEmptyFile();
    assertThat(run("--from", folder.resolve("best.zip"), "--epochs", 1).exitCode()).isZero();
  }

  @ParameterizedTest
  @ValueSource(strings = {"mnist", "generative", "hierarchy", "lateral", "cycles"})
  void anExperimentOnImagesPrintsItsFigures(String name) {
    Outcome outcome = run("reproduce", name, "--epochs", 1, "--out", folder);
    assertThat(outcome.exitCode()).as(outcome.err()).isZero();
    assertThat(outcome.out()).contains("Published or exact", "Wrote ");
  }

  @Test
  @OnSimulatedCuda
  void theCheckPassesOnABackendAsStrictAsCuda() {
    Outcome outcome = runWithoutData("check", "--seconds", 0);

    assertThat(outcome.exitCode()).as(outcome.out()).isZero();
    assertThat(outcome.out())
        .contains(
            "Deeplearning4j", "Java: ", "Device: ", "pass  masked self-attention", "pass  Z_IL")
        .doesNotContain("FAIL", "differentiated");
  }

  @Test
  void theCheckFailsOnABrokenKernel() {
    List<Outcome> outcomes = new ArrayList<>();
    Checks.onPortableKernels(
        () -> {
          Executioners.withBrokenOp(
              "axpy", () -> outcomes.add(runWithoutData("check", "--seconds", 0)));
          return outcomes;
        });

    assertThat(outcomes.get(0).exitCode()).isOne();
    assertThat(outcomes.get(0).out())
        .contains(
            "FAIL  linear combinations: it gave",
            "FAIL  STRICT: ",
            "pass  softmax",
            "checks failed");
  }
}
