package org.dl4jpc.optim.internal.dl4j;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Optional;
import java.util.Properties;
import java.util.concurrent.atomic.AtomicBoolean;
import org.deeplearning4j.nn.api.Model;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.check.KernelChoice;
import org.dl4jpc.optim.internal.support.Warnings;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.factory.Nd4j;

/** The versions of DL4J and ND4J on the class path, as their jars state them. */
public final class Versions {
  public static final String TESTED = "1.0.0-M2.1";

  /** Such as "deeplearning4j-nn 1.0.0-M2". A jar that has lost its record counts as tested. */
  public static final Optional<String> UNTESTED =
      untested(Model.class, "org.deeplearning4j", "deeplearning4j-nn")
          .or(() -> untested(Nd4j.class, "org.nd4j", "nd4j-api"));

  private static final AtomicBoolean TOLD = new AtomicBoolean();

  private Versions() {}

  /**
   * The tuned predictors copy the tested version's arithmetic, so any other gets kernels without
   * them.
   */
  public static Kernels kernelsFor(DataType type) {
    if (UNTESTED.isEmpty()) {
      return KernelChoice.forType(type);
    }
    String found =
        "the class path has %s, and dl4j-pc is tested with %s".formatted(UNTESTED.get(), TESTED);
    if (!TOLD.getAndSet(true)) {
      Warnings.log()
          .warn(
              "Every layer will run by DL4J's own code, which is slower, since {}. Use that version"
                  + " for the tuned layers.",
              found);
    }
    return KernelChoice.basic(type, found);
  }

  private static Optional<String> untested(Class<?> member, String group, String artifact) {
    Properties record = new Properties();
    try (InputStream in =
        member.getResourceAsStream(
            "/META-INF/maven/%s/%s/pom.properties".formatted(group, artifact))) {
      if (in != null) {
        record.load(in);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return Optional.ofNullable(record.getProperty("version"))
        .filter(version -> !version.equals(TESTED))
        .map(version -> artifact + " " + version);
  }
}
