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
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jpc.optim.internal.predictor.RandomState;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.dataset.api.preprocessor.DataNormalization;
import org.nd4j.linalg.dataset.api.preprocessor.serializer.NormalizerSerializer;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;
import org.nd4j.shade.jackson.databind.node.JsonNodeFactory;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/**
 * Saves a wrapped network with its settings, and loads it ready to train on.
 *
 * <p>The file is DL4J's own zip with one more entry, {@code dl4j-pc.json}, so stock DL4J opens it
 * too. That entry also holds the position of the saving thread's ND4J generator, and loading puts
 * the calling thread's generator there, so that dropout carries on as if training had never
 * stopped.
 */
public final class PcModelSerializer {
  private static final String ENTRY = "dl4j-pc.json";
  private static final String OPTIMIZER_KEY = "optimizer";
  private static final String RANDOM_KEY = "randomState";

  private record Entry(PcOptimizer optimizer, Optional<RandomState> random) {}

  private PcModelSerializer() {}

  /**
   * Writes a wrapped network with its updater state. The file is replaced in one step, so a process
   * that is killed leaves the earlier file whole.
   */
  public static void save(Model network, Path file) throws IOException {
    write(network, file, true, null);
  }

  /** As {@link #save(Model, Path)}, with a normalizer for {@code ModelSerializer} to restore. */
  public static void save(Model network, Path file, DataNormalization normalizer)
      throws IOException {
    write(network, file, true, normalizer);
  }

  /**
   * Loads a wrapped network of either type.
   *
   * @throws IOException if the file is missing, damaged, newer than this release, or has no
   *     settings
   */
  public static Model load(Path file) throws IOException {
    Entry entry =
        readEntry(file)
            .orElseThrow(
                () ->
                    new IOException(
                        file
                            + " is a stock DL4J model, with no PC settings. Load it with"
                            + " ModelSerializer, and wrap it."));
    Model network;
    try {
      network =
          entry
              .optimizer()
              .wrapModel(
                  holdsGraph(file)
                      ? ModelSerializer.restoreComputationGraph(file.toFile(), true)
                      : ModelSerializer.restoreMultiLayerNetwork(file.toFile(), true));
    } catch (IOException | RuntimeException e) {
      throw new IOException(
          "%s holds a model that cannot be loaded: %s. If the file is damaged, restore it from a copy."
              .formatted(file, e.getMessage()),
          e);
    }
    entry.random().ifPresent(RandomState::restore);
    return network;
  }

  /** As {@link #load}, for a file that holds a {@link MultiLayerNetwork}. */
  public static MultiLayerNetwork loadMultiLayerNetwork(Path file) throws IOException {
    if (load(file) instanceof MultiLayerNetwork network) {
      return network;
    }
    throw new IOException(file + " holds a ComputationGraph. Use loadComputationGraph.");
  }

  /** As {@link #load}, for a file that holds a {@link ComputationGraph}. */
  public static ComputationGraph loadComputationGraph(Path file) throws IOException {
    if (load(file) instanceof ComputationGraph network) {
      return network;
    }
    throw new IOException(file + " holds a MultiLayerNetwork. Use loadMultiLayerNetwork.");
  }

  /** The settings in a saved model; empty for a stock DL4J model. */
  public static Optional<PcOptimizer> optimizerIn(Path file) throws IOException {
    return readEntry(file).map(Entry::optimizer);
  }

  static void write(
      Model network, Path file, boolean withUpdater, @Nullable DataNormalization normalizer)
      throws IOException {
    RandomState random = RandomState.current();
    ObjectNode json =
        JsonNodeFactory.instance.objectNode().put(SettingsJson.VERSION_KEY, SettingsJson.VERSION);
    json.set(
        OPTIMIZER_KEY,
        SettingsJson.write(PcNetworks.requireOptimizer(network).settings())
            .without(SettingsJson.VERSION_KEY));
    json.putArray(RANDOM_KEY).add(random.root()).add(random.node());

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

  private static Optional<Entry> readEntry(Path file) throws IOException {
    try (ZipFile zip = open(file)) {
      ZipEntry entry = zip.getEntry(ENTRY);
      if (entry == null) {
        return Optional.empty();
      }
      JsonNode json =
          SettingsJson.parse(zip.getInputStream(entry).readNBytes(SettingsJson.MOST_BYTES + 1));
      SettingsJson.checkObject(json, List.of(SettingsJson.VERSION_KEY, OPTIMIZER_KEY, RANDOM_KEY));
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
      return Optional.of(new Entry(SettingsJson.read(json.path(OPTIMIZER_KEY)), random));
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

  private static boolean holdsGraph(Path file) throws IOException {
    try (ZipFile zip = open(file)) {
      byte[] conf =
          zip.getInputStream(zip.getEntry(ModelSerializer.CONFIGURATION_JSON)).readAllBytes();
      return new ObjectMapper().readTree(new String(conf, StandardCharsets.UTF_8)).has("vertices");
    }
  }
}
