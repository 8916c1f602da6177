package org.dl4jpc.examples.cli;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import java.util.Optional;
import org.apache.commons.lang3.StringUtils;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jpc.examples.data.Text;
import org.dl4jpc.optim.PcModelSerializer;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.internal.dl4j.file.ModelZip;
import org.nd4j.linalg.factory.Nd4j;

/** A user's own model: a saved DL4J model, a PC checkpoint, or a configuration in JSON or YAML. */
final class ModelFile {
  private static final long MOST_TEXT_BYTES = 16 << 20;

  private final Path path;
  private final boolean saved;
  private final Optional<PcOptimizer> optimizer;
  private boolean checked;

  ModelFile(Path path) throws IOException {
    this.path = path;
    if (!Files.exists(path)) {
      throw new IOException(
          path + " does not exist. Give --from a saved model, or a configuration in JSON or YAML.");
    }
    saved = Files.isDirectory(path) || isZip(path);
    optimizer = saved ? PcModelSerializer.optimizerIn(path) : Optional.empty();
    if (saved) {
      warnOfNormalizer();
    } else if (!Files.isRegularFile(path) || Files.size(path) > MOST_TEXT_BYTES) {
      throw new IOException(
          path
              + " is not a saved model, and is past the limit of 16 MiB for a configuration. Check"
              + " the path.");
    }
  }

  private static boolean isZip(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      return in.read() == 'P' && in.read() == 'K';
    }
  }

  private void warnOfNormalizer() throws IOException {
    if (ModelZip.of(path).has(ModelSerializer.NORMALIZER_BIN)) {
      System.err.println(
          "Warning: the normalizer in "
              + path
              + " is not applied or saved again. The model gets pixels in [0, 1].");
    }
  }

  /** The settings of a checkpoint. */
  Optional<PcOptimizer> optimizer() {
    return optimizer;
  }

  /** A new network each time, with the same weights and the same noise ahead of it. */
  synchronized Model load() {
    try {
      return optimizer.isPresent() ? PcModelSerializer.load(path) : loadStock();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private Model loadStock() throws IOException {
    try {
      Model model = saved ? restore() : configure();
      Nd4j.getRandom().setSeed(model.conf().getSeed());
      return model;
    } catch (IOException | RuntimeException e) {
      String cause =
          Objects.requireNonNullElse(ExceptionUtils.getRootCause(e).getMessage(), e.toString());
      throw new IOException(
          "%s is not a DL4J model or configuration that can be read: %s. Save it again with ModelSerializer, toJson() or toYaml()."
              .formatted(
                  path, StringUtils.abbreviate(cause.replaceAll("\\[Source: [^;]*; ", "["), 300)),
          e);
    }
  }

  private Model restore() throws IOException {
    ModelZip zip = ModelZip.of(path);
    return zip.restore(new Configuration(zip.configuration()).isGraph());
  }

  private Model configure() throws IOException {
    Configuration configuration = new Configuration(Text.decode(path));
    Model model = configuration.build();
    if (!checked) {
      checked = true;
      configuration
          .ignoredIn(model)
          .forEach(key -> System.err.println("Warning: " + path + " has " + key));
    }
    return model;
  }
}
