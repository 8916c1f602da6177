package org.dl4jpc.optim.internal.guard;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.ProviderNotFoundException;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipOutputStream;
import org.deeplearning4j.util.ModelSerializer;

/**
 * A saved model as DL4J reads it. People unpack a model's zip, and pack its folder again or leave
 * it unpacked: then this is a temporary copy with the entries back at the top.
 */
public final class ModelZip implements Closeable {
  private final Path given;
  private final Path file;

  /** What is no such folder, or zip of one, is left for its reader to refuse. */
  public ModelZip(Path given) throws IOException {
    this.given = given;
    file =
        Files.isDirectory(given)
            ? repacked(given, 1)
            : Files.isRegularFile(given) ? unnested() : given;
  }

  /** The file to read. */
  public Path file() {
    return file;
  }

  private Path unnested() throws IOException {
    try (FileSystem zip = FileSystems.newFileSystem(given)) {
      return Files.exists(zip.getPath(ModelSerializer.CONFIGURATION_JSON))
          ? given
          : repacked(zip.getPath("/"), 4);
    } catch (ZipException | ProviderNotFoundException noZip) {
      return given;
    }
  }

  private Path repacked(Path root, int depth) throws IOException {
    List<Path> found;
    try (Stream<Path> entries =
        Files.find(
            root,
            depth,
            (entry, attributes) -> entry.endsWith(ModelSerializer.CONFIGURATION_JSON))) {
      found = entries.sorted().toList();
    }
    if (found.size() > 1) {
      throw new IOException(
          "%s holds several models: %s. Unpack it, and give the folder of one."
              .formatted(given, found));
    }
    if (found.isEmpty()) {
      return given;
    }
    Path copy = Files.createTempFile("dl4j-pc", ".zip");
    try (ZipOutputStream out = new ZipOutputStream(Files.newOutputStream(copy));
        Stream<Path> entries = Files.list(found.get(0).resolveSibling(""))) {
      for (Path entry :
          entries
              .filter(
                  each ->
                      String.valueOf(each.getFileName())
                          .matches("[^.].*\\.(json|bin)|noParams\\.marker"))
              .toList()) {
        out.putNextEntry(new ZipEntry(String.valueOf(entry.getFileName())));
        Files.copy(entry, out);
      }
    } catch (IOException e) {
      Files.delete(copy);
      throw new IOException(
          "%s cannot be read: %s. Restore it from a copy.".formatted(given, e.getMessage()), e);
    }
    return copy;
  }

  /** The same failure, under the name that the user knows. */
  public IOException renamed(IOException failure) {
    return file.equals(given)
        ? failure
        : new IOException(
            String.valueOf(failure.getMessage()).replace(file.toString(), given.toString()),
            failure);
  }

  @Override
  public void close() throws IOException {
    if (!file.equals(given)) {
      Files.delete(file);
    }
  }
}
