package org.dl4jpc.optim;

import java.io.BufferedOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jpc.optim.internal.guard.JsonDepth;
import org.dl4jpc.optim.internal.network.PcNetwork;
import org.dl4jpc.optim.internal.predictor.RandomState;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.dataset.api.preprocessor.DataNormalization;
import org.nd4j.linalg.dataset.api.preprocessor.serializer.NormalizerSerializer;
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
    RandomState random = RandomState.current();
    ObjectNode json =
        JsonNodeFactory.instance.objectNode().put(SettingsJson.VERSION_KEY, SettingsJson.VERSION);
    json.set(OPTIMIZER_KEY, SettingsJson.write(settings).without(SettingsJson.VERSION_KEY));
    json.putArray(RANDOM_KEY).add(random.root()).add(random.node());

    ((PcNetwork) network)
        .trainer()
        .outputVariance()
        .ifPresent(variance -> json.put(VARIANCE_KEY, variance));

    Path target = Files.exists(file) ? file.toRealPath() : file.toAbsolutePath();
    if (Files.isDirectory(target) || !Files.isDirectory(target.resolveSibling("."))) {
      throw new IOException(
          file
              + " is a folder, or lies in one that does not exist. Give a file in an existing"
              + " folder.");
    }
    Path draft = target.resolveSibling("." + UUID.randomUUID() + ".tmp");
    try {
      try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(draft))) {
        ModelSerializer.writeModel(network, out, withUpdater);
      }
      try (FileSystem zip = FileSystems.newFileSystem(draft)) {
        Files.writeString(zip.getPath(ENTRY), json.toPrettyString());
        if (normalizer != null) {
          // ModelSerializer's own overload for this closes its zip too early.
          try (OutputStream out =
              Files.newOutputStream(zip.getPath(ModelSerializer.NORMALIZER_BIN))) {
            NormalizerSerializer.getDefault().write(normalizer, out);
          }
        }
      }
      try (FileChannel written = FileChannel.open(draft, StandardOpenOption.WRITE)) {
        written.force(true);
      }
      Files.move(draft, target, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(draft);
    }
  }

  /** Empty for a stock DL4J model. */
  static Optional<Entry> readEntry(Path file) throws IOException {
    try (ZipFile zip = open(file)) {
      ZipEntry entry = zip.getEntry(ENTRY);
      if (entry == null) {
        return Optional.empty();
      }
      JsonNode json =
          SettingsJson.parse(zip.getInputStream(entry).readNBytes(SettingsJson.MOST_BYTES + 1));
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
    } catch (ZipException | EOFException e) {
      throw new IOException(
          file + " is cut off, damaged or not a saved model. Restore it from a copy.", e);
    } catch (IllegalArgumentException e) {
      throw new IOException("%s, entry %s: %s".formatted(file, ENTRY, e.getMessage()), e);
    }
  }

  private static ZipFile open(Path file) throws IOException {
    if (!Files.isRegularFile(file)) {
      throw new IOException(file + " does not exist, or is not a file. Check the path.");
    }
    ZipFile zip = new ZipFile(file.toFile());
    if (zip.getEntry(ModelSerializer.CONFIGURATION_JSON) == null) {
      zip.close();
      throw new ZipException("no " + ModelSerializer.CONFIGURATION_JSON);
    }
    return zip;
  }

  /** The stock network in a file, with its updater state. */
  static Model readNetwork(Path file) throws IOException {
    return holdsGraph(file)
        ? ModelSerializer.restoreComputationGraph(file.toFile(), true)
        : ModelSerializer.restoreMultiLayerNetwork(file.toFile(), true);
  }

  private static boolean holdsGraph(Path file) throws IOException {
    try (ZipFile zip = open(file)) {
      String conf =
          new String(
              zip.getInputStream(zip.getEntry(ModelSerializer.CONFIGURATION_JSON)).readAllBytes(),
              StandardCharsets.UTF_8);
      ObjectMapper mapper = new ObjectMapper();
      JsonDepth.check(mapper.getFactory().createParser(conf));
      return mapper.readTree(conf).has("vertices");
    }
  }
}
