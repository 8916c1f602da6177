package org.dl4jpc.report.internal;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import org.dl4jpc.optim.internal.support.AtomicFile;

/** Writes files so that neither a reader nor a killed process meets half of one. */
public final class WholeFiles {
  private WholeFiles() {}

  public static void write(Path file, byte[] contents) throws IOException {
    AtomicFile.write(file, out -> out.write(contents));
  }

  /** Makes the folder of a file that is to come, or says why it cannot be written. */
  public static void prepare(Path file) {
    Path folder = Objects.requireNonNullElse(file.toAbsolutePath().getParent(), file);
    try {
      if (!Files.isDirectory(folder)) {
        Files.createDirectories(folder);
      }
      if (Files.isDirectory(file) || !Files.isWritable(folder)) {
        throw new IOException("it is a folder, or its folder is read-only");
      }
    } catch (IOException e) {
      throw new UncheckedIOException(
          "The report %s cannot be written (%s). Give a file in a folder that you can write to."
              .formatted(file, e.getMessage()),
          e);
    }
  }
}
