package org.dl4jpc.optim;

import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;

/** A temporary file between a stream and a zip, which is read and written out of order. */
final class Spool implements Closeable {
  final Path file;

  /** In a folder of its own, which only its owner can read. */
  Spool() throws IOException {
    file = Files.createTempDirectory("dl4j-pc").resolve("model.zip");
  }

  void fillFrom(InputStream in) throws IOException {
    Files.copy(in, file);
  }

  void drainTo(OutputStream out) throws IOException {
    Files.copy(file, out);
    out.flush();
  }

  @Override
  public void close() throws IOException {
    Files.deleteIfExists(file);
    Files.delete(requireNonNull(file.getParent()));
  }
}
