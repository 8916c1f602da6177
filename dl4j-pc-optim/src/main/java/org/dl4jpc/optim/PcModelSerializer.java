package org.dl4jpc.optim;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.Optional;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.internal.dl4j.file.ModelZip;
import org.dl4jpc.optim.internal.predictor.RandomState;
import org.nd4j.linalg.dataset.api.preprocessor.DataNormalization;

/**
 * Saves a wrapped network with its settings, and loads it ready to train on.
 *
 * <p>The file is DL4J's own zip with one more entry, {@code dl4j-pc.json}, so stock DL4J opens it
 * too. That entry also holds the position of the saving thread's ND4J generator, and loading puts
 * the calling thread's generator there, so that dropout carries on as if training had never
 * stopped.
 *
 * <pre>{@code
 * PcModelSerializer.save(net, Path.of("model.zip"));
 * MultiLayerNetwork again = PcModelSerializer.loadMultiLayerNetwork(Path.of("model.zip"));
 * }</pre>
 */
public final class PcModelSerializer {

  private static final String STREAM = "The stream";

  private PcModelSerializer() {}

  /**
   * Writes a wrapped network with its updater state. The file is replaced in one step, so a process
   * that is killed leaves the earlier file whole.
   *
   * @param network a wrapped network
   * @param file the zip file
   * @throws IOException if it cannot be written
   * @throws IllegalArgumentException if the network is not wrapped
   */
  public static void save(Model network, Path file) throws IOException {
    ModelArchive.write(network, PcNetworks.requireOptimizer(network).settings(), file, true, null);
  }

  /**
   * As {@link #save(Model, Path)}, with a normalizer for {@code ModelSerializer} to restore.
   *
   * @param network a wrapped network
   * @param file the zip file
   * @param normalizer the normalizer that the network's data goes through
   * @throws IOException if it cannot be written
   * @throws IllegalArgumentException if the network is not wrapped
   */
  public static void save(Model network, Path file, DataNormalization normalizer)
      throws IOException {
    ModelArchive.write(
        network, PcNetworks.requireOptimizer(network).settings(), file, true, normalizer);
  }

  /**
   * As {@link #save(Model, Path)}.
   *
   * @param network a wrapped network
   * @param file the zip file
   * @throws IOException if it cannot be written
   * @throws IllegalArgumentException if the network is not wrapped
   */
  public static void save(Model network, File file) throws IOException {
    save(network, file.toPath());
  }

  /**
   * As {@link #save(Model, Path, DataNormalization)}.
   *
   * @param network a wrapped network
   * @param file the zip file
   * @param normalizer the normalizer that the network's data goes through
   * @throws IOException if it cannot be written
   * @throws IllegalArgumentException if the network is not wrapped
   */
  public static void save(Model network, File file, DataNormalization normalizer)
      throws IOException {
    save(network, file.toPath(), normalizer);
  }

  /**
   * Writes the same zip to a stream, which stays open.
   *
   * @param network a wrapped network
   * @param out where to write the zip
   * @throws IOException if it cannot be written
   * @throws IllegalArgumentException if the network is not wrapped
   */
  public static void save(Model network, OutputStream out) throws IOException {
    ModelArchive.write(network, PcNetworks.requireOptimizer(network).settings(), out, true, null);
  }

  /**
   * As {@link #save(Model, OutputStream)}, with a normalizer.
   *
   * @param network a wrapped network
   * @param out where to write the zip
   * @param normalizer the normalizer that the network's data goes through
   * @throws IOException if it cannot be written
   * @throws IllegalArgumentException if the network is not wrapped
   */
  public static void save(Model network, OutputStream out, DataNormalization normalizer)
      throws IOException {
    ModelArchive.write(
        network, PcNetworks.requireOptimizer(network).settings(), out, true, normalizer);
  }

  /**
   * Loads a wrapped network of either type. It may have been unpacked, or packed again inside a
   * folder.
   *
   * @param file the zip file
   * @return the wrapped network, with its updater state
   * @throws IOException if the file is missing, damaged, newer than this release, or has no
   *     settings
   */
  public static Model load(Path file) throws IOException {
    return load(ModelZip.of(file));
  }

  private static Model load(ModelZip zip) throws IOException {
    ModelArchive.Entry entry =
        ModelArchive.readEntry(zip)
            .orElseThrow(
                () ->
                    new IOException(
                        zip.source()
                            + " is a stock DL4J model, with no PC settings. Load it with"
                            + " ModelSerializer, and wrap it."));
    Model network;
    try {
      network = new PcOptimizer(entry.settings()).wrapModel(ModelArchive.readNetwork(zip));
    } catch (IOException | RuntimeException e) {
      throw new IOException(
          "%s holds a model that cannot be loaded: %s. If the file is damaged, restore it from a copy."
              .formatted(zip.source(), e.getMessage()),
          e);
    }
    PcNetworks.requireWrapped(network).trainer().resume(entry.outputVariance());
    entry.random().ifPresent(RandomState::restore);
    return network;
  }

  /**
   * As {@link #load(Path)}.
   *
   * @param file the zip file
   * @return the wrapped network, with its updater state
   * @throws IOException if it cannot be read, or holds no model with settings
   */
  public static Model load(File file) throws IOException {
    return load(file.toPath());
  }

  /**
   * As {@link #load(Path)}, from a stream, which is read to its end and stays open.
   *
   * @param in the bytes of the zip
   * @return the wrapped network, with its updater state
   * @throws IOException if it cannot be read, or holds no model with settings
   */
  public static Model load(InputStream in) throws IOException {
    return load(ModelZip.of(STREAM, in));
  }

  /**
   * As {@link #load(Path)}, for a file that holds a {@link MultiLayerNetwork}.
   *
   * @param file the zip file
   * @return the wrapped network, with its updater state
   * @throws IOException if it cannot be loaded, or holds the other type of network
   */
  public static MultiLayerNetwork loadMultiLayerNetwork(Path file) throws IOException {
    return asChain(load(file), file.toString());
  }

  /**
   * As {@link #loadMultiLayerNetwork(Path)}.
   *
   * @param file the zip file
   * @return the wrapped network, with its updater state
   * @throws IOException if it cannot be loaded, or holds the other type of network
   */
  public static MultiLayerNetwork loadMultiLayerNetwork(File file) throws IOException {
    return loadMultiLayerNetwork(file.toPath());
  }

  /**
   * As {@link #load(InputStream)}, for a {@link MultiLayerNetwork}.
   *
   * @param in the bytes of the zip
   * @return the wrapped network, with its updater state
   * @throws IOException if it cannot be loaded, or holds the other type of network
   */
  public static MultiLayerNetwork loadMultiLayerNetwork(InputStream in) throws IOException {
    return asChain(load(in), STREAM);
  }

  /**
   * As {@link #load(Path)}, for a file that holds a {@link ComputationGraph}.
   *
   * @param file the zip file
   * @return the wrapped network, with its updater state
   * @throws IOException if it cannot be loaded, or holds the other type of network
   */
  public static ComputationGraph loadComputationGraph(Path file) throws IOException {
    return asGraph(load(file), file.toString());
  }

  /**
   * As {@link #loadComputationGraph(Path)}.
   *
   * @param file the zip file
   * @return the wrapped network, with its updater state
   * @throws IOException if it cannot be loaded, or holds the other type of network
   */
  public static ComputationGraph loadComputationGraph(File file) throws IOException {
    return loadComputationGraph(file.toPath());
  }

  /**
   * As {@link #load(InputStream)}, for a {@link ComputationGraph}.
   *
   * @param in the bytes of the zip
   * @return the wrapped network, with its updater state
   * @throws IOException if it cannot be loaded, or holds the other type of network
   */
  public static ComputationGraph loadComputationGraph(InputStream in) throws IOException {
    return asGraph(load(in), STREAM);
  }

  private static MultiLayerNetwork asChain(Model loaded, String source) throws IOException {
    if (loaded instanceof MultiLayerNetwork network) {
      return network;
    }
    throw new IOException(source + " holds a ComputationGraph. Use loadComputationGraph.");
  }

  private static ComputationGraph asGraph(Model loaded, String source) throws IOException {
    if (loaded instanceof ComputationGraph network) {
      return network;
    }
    throw new IOException(source + " holds a MultiLayerNetwork. Use loadMultiLayerNetwork.");
  }

  /**
   * {@return the settings in a saved model; empty for a stock DL4J model}
   *
   * @param file the zip file
   * @throws IOException if the file is missing, damaged or newer than this release
   */
  public static Optional<PcOptimizer> optimizerIn(Path file) throws IOException {
    return ModelArchive.readEntry(ModelZip.of(file))
        .map(entry -> new PcOptimizer(entry.settings()));
  }
}
