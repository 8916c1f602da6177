package org.dl4jpc.optim;

import java.io.BufferedOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.apache.commons.io.output.CloseShieldOutputStream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.dl4jpc.optim.internal.dl4j.file.ModelZip;
import org.dl4jpc.optim.internal.dl4j.training.PcNetwork;
import org.dl4jpc.optim.internal.predictor.RandomState;
import org.dl4jpc.optim.internal.support.AtomicFile;
import org.dl4jpc.optim.internal.support.JsonDepth;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.preprocessor.DataNormalization;
import org.nd4j.linalg.dataset.api.preprocessor.serializer.NormalizerSerializer;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;
import org.nd4j.shade.jackson.databind.node.JsonNodeFactory;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** A saved model's file: DL4J's own zip, with one more entry for predictive coding. */
final class ModelArchive {
  private static final String ENTRY = "dl4j-pc.json";
  private static final String OPTIMIZER_KEY = "optimizer";
  private static final String VARIANCE_KEY = "outputVariance";
  private static final String RANDOM_KEY = "randomState";

  record Entry(
      SettingValues settings, Optional<RandomState> random, Optional<Double> outputVariance) {}

  private ModelArchive() {}

  /** Replaces the file in one step. */
  static void write(
      Model network,
      SettingValues settings,
      Path file,
      boolean withUpdater,
      @Nullable DataNormalization normalizer)
      throws IOException {
    AtomicFile.write(file, out -> write(network, settings, out, withUpdater, normalizer));
  }

  /**
   * ModelSerializer ends its zip itself, and so could take no further entry without a temporary
   * file.
   */
  static void write(
      Model network,
      SettingValues settings,
      OutputStream out,
      boolean withUpdater,
      @Nullable DataNormalization normalizer)
      throws IOException {
    String conf =
        network instanceof MultiLayerNetwork chain
            ? chain.getLayerWiseConfigurations().toJson()
            : ((ComputationGraph) network).getConfiguration().toJson();
    INDArray state = withUpdater ? Models.updaterState(network, true) : null;
    try (ZipOutputStream zip =
        new ZipOutputStream(new BufferedOutputStream(new CloseShieldOutputStream(out)))) {
      zip.putNextEntry(new ZipEntry(ModelSerializer.CONFIGURATION_JSON));
      zip.write(conf.getBytes(Charset.defaultCharset())); // As DL4J reads it.
      writeArray(zip, ModelSerializer.COEFFICIENTS_BIN, network.params());
      if (state != null && state.length() > 0) {
        writeArray(zip, ModelSerializer.UPDATER_BIN, state);
      }
      if (normalizer != null) {
        zip.putNextEntry(new ZipEntry(ModelSerializer.NORMALIZER_BIN));
        NormalizerSerializer.getDefault().write(normalizer, new CloseShieldOutputStream(zip));
      }
      zip.putNextEntry(new ZipEntry(ENTRY));
      zip.write(entry(network, settings).toPrettyString().getBytes(StandardCharsets.UTF_8));
    }
    out.flush();
  }

  private static void writeArray(ZipOutputStream zip, String name, INDArray array)
      throws IOException {
    zip.putNextEntry(new ZipEntry(name));
    DataOutputStream data = new DataOutputStream(new BufferedOutputStream(zip));
    Nd4j.write(array, data);
    data.flush();
  }

  private static ObjectNode entry(Model network, SettingValues settings) {
    RandomState random = RandomState.current();
    ObjectNode json =
        JsonNodeFactory.instance.objectNode().put(SettingsJson.VERSION_KEY, SettingsJson.VERSION);
    json.set(OPTIMIZER_KEY, SettingsJson.write(settings).without(SettingsJson.VERSION_KEY));
    json.putArray(RANDOM_KEY).add(random.root()).add(random.node());

    ((PcNetwork) network)
        .trainer()
        .outputVariance()
        .ifPresent(variance -> json.put(VARIANCE_KEY, variance));
    return json;
  }

  /** Empty for a stock DL4J model. */
  static Optional<Entry> readEntry(ModelZip zip) throws IOException {
    if (!zip.has(ENTRY)) {
      return Optional.empty();
    }
    try {
      JsonNode json = SettingsJson.parse(zip.read(ENTRY, SettingsJson.MOST_BYTES + 1));
      SettingsJson.checkObject(
          json, List.of(SettingsJson.VERSION_KEY, OPTIMIZER_KEY, RANDOM_KEY, VARIANCE_KEY));
      Optional<RandomState> random =
          SettingsJson.field(
                  json,
                  RANDOM_KEY,
                  pair ->
                      pair.size() == 2
                          && pair.path(0).canConvertToLong()
                          && pair.path(1).canConvertToLong(),
                  "two whole numbers")
              .map(pair -> new RandomState(pair.get(0).longValue(), pair.get(1).longValue()));
      Optional<Double> variance =
          SettingsJson.field(
                  json,
                  VARIANCE_KEY,
                  value -> value.isNumber() && Bounds.POSITIVE.holds().test(value.doubleValue()),
                  Bounds.POSITIVE.wanted())
              .map(JsonNode::doubleValue);
      return Optional.of(new Entry(SettingsJson.read(json.path(OPTIMIZER_KEY)), random, variance));

    } catch (IllegalArgumentException e) {
      throw new IOException("%s, entry %s: %s".formatted(zip.source(), ENTRY, e.getMessage()), e);
    }
  }

  /** The stock network in a file, with its updater state. */
  static Model readNetwork(ModelZip zip) throws IOException {
    String conf = zip.configuration();
    ObjectMapper mapper = new ObjectMapper();
    JsonDepth.check(mapper.getFactory().createParser(conf));
    return zip.restore(mapper.readTree(conf).has("vertices"));
  }
}
