package org.dl4jpc.optim;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.deeplearning4j.earlystopping.EarlyStoppingModelSaver;
import org.deeplearning4j.nn.api.Model;
import org.nd4j.shade.jackson.annotation.JsonCreator;
import org.nd4j.shade.jackson.annotation.JsonIgnore;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * Early stopping's file saver, for a wrapped network of either type. The best and the latest model
 * keep their PC settings, in {@code bestModel.bin} and {@code latestModel.bin}, which {@link
 * PcModelSerializer} also opens.
 *
 * <pre>{@code
 * new EarlyStoppingConfiguration.Builder<MultiLayerNetwork>()
 *     .modelSaver(new PcModelSaver<>(Path.of("models")));
 * }</pre>
 *
 * @param <T> the type of the network
 */
public final class PcModelSaver<T extends Model> implements EarlyStoppingModelSaver<T> {
  private static final long serialVersionUID = 1L;
  private static final String BEST = "bestModel.bin";
  private static final String LATEST = "latestModel.bin";

  @JsonProperty private final String folder;

  /**
   * The folder is made when the first model is saved.
   *
   * @param folder where the two files go
   */
  @JsonCreator
  public PcModelSaver(@JsonProperty("folder") String folder) {
    this.folder = folder;
  }

  /**
   * As {@link #PcModelSaver(String)}.
   *
   * @param folder where the two files go
   */
  public PcModelSaver(Path folder) {
    this(folder.toString());
  }

  /**
   * As {@link #PcModelSaver(String)}.
   *
   * @param folder where the two files go
   */
  public PcModelSaver(File folder) {
    this(folder.getPath());
  }

  @Override
  public void saveBestModel(T network, double score) throws IOException {
    save(network, BEST);
  }

  @Override
  public void saveLatestModel(T network, double score) throws IOException {
    save(network, LATEST);
  }

  @Override
  @JsonIgnore
  public T getBestModel() throws IOException {
    return load(BEST);
  }

  @Override
  @JsonIgnore
  public T getLatestModel() throws IOException {
    return load(LATEST);
  }

  private void save(T network, String name) throws IOException {
    if (!PcNetworks.isWrapped(network)) {
      throw new IllegalArgumentException(
          "Early stopping has trained a stock network, by backprop. Give its trainer a wrapped"
              + " network, and not a configuration.");
    }
    if (!Files.isDirectory(Path.of(folder))) {
      Files.createDirectories(Path.of(folder));
    }
    PcModelSerializer.save(network, Path.of(folder, name));
  }

  @SuppressWarnings("unchecked") // The file was written from a T.
  private T load(String name) throws IOException {
    return (T) PcModelSerializer.load(Path.of(folder, name));
  }

  @Override
  public String toString() {
    return "PcModelSaver(" + folder + ")";
  }
}
