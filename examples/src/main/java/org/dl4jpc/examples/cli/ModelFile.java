package org.dl4jpc.examples.cli;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import java.util.Optional;
import org.apache.commons.lang3.StringUtils;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jpc.optim.PcModelSerializer;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.internal.guard.JsonDepth;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.jackson.databind.DeserializationFeature;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/** A user's own model: a saved DL4J model, a PC checkpoint, or a configuration in JSON. */
final class ModelFile {
  private static final long MOST_JSON_BYTES = 16 << 20;

  private final Path path;
  private final boolean zipped;
  private final Optional<PcOptimizer> optimizer;

  ModelFile(Path path) throws IOException {
    this.path = path;
    if (!Files.isRegularFile(path)) {
      throw new IOException(
          path
              + " does not exist, or is not a file. Give --from a saved model or a configuration"
              + " JSON.");
    }
    try (InputStream in = Files.newInputStream(path)) {
      zipped = in.read() == 'P' && in.read() == 'K';
    }
    optimizer = zipped ? PcModelSerializer.optimizerIn(path) : Optional.empty();
    if (zipped) {
      warnOfNormalizer();
    } else if (Files.size(path) > MOST_JSON_BYTES) {
      throw new IOException(
          path
              + " is not a saved model, and is past the limit of 16 MiB for a configuration. Check"
              + " the path.");
    }
  }

  private void warnOfNormalizer() throws IOException {
    try (FileSystem zip = FileSystems.newFileSystem(path)) {
      if (Files.exists(zip.getPath(ModelSerializer.NORMALIZER_BIN))) {
        System.err.println(
            "Warning: the normalizer in "
                + path
                + " is not applied or saved again. The model gets pixels in [0, 1].");
      }
    }
  }

  /** The settings of a checkpoint. */
  Optional<PcOptimizer> optimizer() {
    return optimizer;
  }

  /** A new network each time, with the same weights and the same noise ahead of it. */
  Model load() {
    try {
      return optimizer.isPresent() ? PcModelSerializer.load(path) : loadStock();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private Model loadStock() throws IOException {
    try {
      Model model = zipped ? restore() : configure();
      Nd4j.getRandom().setSeed(model.conf().getSeed());
      return model;
    } catch (IOException | RuntimeException e) {
      String cause =
          Objects.requireNonNullElse(ExceptionUtils.getRootCause(e).getMessage(), e.toString());
      throw new IOException(
          "%s is not a DL4J model or configuration that can be read: %s. Save it again with ModelSerializer or toJson()."
              .formatted(
                  path, StringUtils.abbreviate(cause.replaceAll("\\[Source: [^;]*; ", "["), 300)),
          e);
    }
  }

  private Model restore() throws IOException {
    try (FileSystem zip = FileSystems.newFileSystem(path)) {
      // DL4J writes it in the platform's charset, so it may not be valid UTF-8.
      String conf =
          new String(
              Files.readAllBytes(zip.getPath(ModelSerializer.CONFIGURATION_JSON)),
              StandardCharsets.UTF_8);
      boolean graph = isGraph(tree(conf.getBytes(StandardCharsets.UTF_8)));
      return graph
          ? ModelSerializer.restoreComputationGraph(path.toFile())
          : ModelSerializer.restoreMultiLayerNetwork(path.toFile());
    }
  }

  private Model configure() throws IOException {
    JsonNode json = tree(Files.readAllBytes(path));
    Model model =
        isGraph(json)
            ? new ComputationGraph(ComputationGraphConfiguration.fromJson(json.toString()))
            : new MultiLayerNetwork(MultiLayerConfiguration.fromJson(json.toString()));
    model.init();
    return model;
  }

  /** Jackson tells the encoding from the bytes, and skips a byte-order mark. */
  private static JsonNode tree(byte[] text) throws IOException {
    ObjectMapper mapper =
        NeuralNetConfiguration.mapper()
            .copy()
            .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);
    JsonDepth.check(mapper.getFactory().createParser(text));
    return mapper.readTree(text);
  }

  private static boolean isGraph(JsonNode json) throws IOException {
    if (!json.has("vertices") && !json.has("confs")) {
      throw new IOException("it has neither \"confs\" nor \"vertices\"");
    }
    return json.has("vertices");
  }
}
