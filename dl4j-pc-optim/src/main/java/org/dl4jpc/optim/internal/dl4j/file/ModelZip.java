package org.dl4jpc.optim.internal.dl4j.file;

import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.Deflater;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;
import java.util.zip.ZipInputStream;
import java.util.zip.ZipOutputStream;
import org.apache.commons.lang3.StringUtils;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.util.ModelSerializer;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.guava.io.ByteSource;
import org.nd4j.shade.guava.primitives.Bytes;

/**
 * The entries of a saved model, in any form that people keep it in: DL4J's zip, its unpacked
 * folder, or that folder packed again. It makes no temporary file.
 */
public final class ModelZip {
  private static final Pattern MODEL_ENTRY =
      Pattern.compile("[^./][^/]*\\.(json|bin)|noParams\\.marker");
  private static final byte[] END_OF_ZIP = {'P', 'K', 5, 6};
  private static final int END_RECORD_BYTES = 22;
  private static final int MOST_COMMENT_BYTES = 0xffff;
  private static final int CHUNK_BYTES = 1 << 24;

  private interface Entries {
    byte[] read(String name, int most) throws IOException;
  }

  private interface Zip {
    InputStream open() throws IOException;
  }

  private final String source;
  private final Entries entries;
  private final String prefix;
  private final List<String> names;

  /** The zip itself, if DL4J can read it as it is. */
  private final @Nullable Zip plain;

  private ModelZip(String source, List<String> all, Entries entries, @Nullable Zip zip)
      throws IOException {
    this.source = source;
    this.entries = entries;
    String conf = ModelSerializer.CONFIGURATION_JSON;
    List<String> found =
        all.contains(conf)
            ? List.of(conf)
            : all.stream().filter(name -> name.endsWith("/" + conf)).sorted().toList();
    if (found.size() > 1) {
      throw new IOException(
          "%s holds several models: %s. Unpack it, and give the folder of one."
              .formatted(source, found));
    }
    if (found.isEmpty()) {
      throw damaged(source, new ZipException("no " + conf));
    }
    prefix = StringUtils.removeEnd(found.get(0), conf);
    names =
        all.stream()
            .filter(name -> name.startsWith(prefix))
            .map(name -> name.substring(prefix.length()))
            .filter(MODEL_ENTRY.asMatchPredicate())
            .toList();
    plain = names.equals(all) ? zip : null;
  }

  public static ModelZip of(Path path) throws IOException {
    if (!Files.exists(path)) {
      throw new IOException(path + " does not exist. Check the path.");
    }
    if (Files.isDirectory(path)) {
      return ofFolder(path);
    }
    if (Files.isRegularFile(path) && path.getFileSystem() == FileSystems.getDefault()) {
      return ofFile(path.toFile());
    }
    try (InputStream in = Files.newInputStream(path)) {
      return of(path.toString(), in);
    }
  }

  /** Reads a stream to its end, and leaves it open. The source is its name in messages. */
  public static ModelZip of(String source, InputStream in) throws IOException {
    List<ByteSource> chunks = new ArrayList<>();
    for (byte[] chunk = in.readNBytes(CHUNK_BYTES);
        chunk.length > 0;
        chunk = in.readNBytes(CHUNK_BYTES)) {
      chunks.add(ByteSource.wrap(chunk));
    }
    ByteSource whole = ByteSource.concat(chunks);
    List<String> all = new ArrayList<>();
    try (ZipInputStream zip = new ZipInputStream(whole.openStream())) {
      checkEnd(whole);
      for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
        all.add(entry.getName());
      }
    } catch (ZipException | EOFException e) {
      throw damaged(source, e);
    }
    return new ModelZip(
        source,
        all,
        (name, most) -> {
          try (ZipInputStream zip = new ZipInputStream(whole.openStream())) {
            for (int i = 0; i <= all.indexOf(name); i++) {
              zip.getNextEntry();
            }
            return zip.readNBytes(most);
          }
        },
        whole::openStream);
  }

  /** A zip that is read in order would seem whole if it were cut off between two entries. */
  private static void checkEnd(ByteSource zip) throws IOException {
    int most = END_RECORD_BYTES + MOST_COMMENT_BYTES;
    byte[] tail = zip.slice(Math.max(0, zip.size() - most), most).read();
    int start = Bytes.indexOf(tail, END_OF_ZIP);
    if (start < 0 || start + END_RECORD_BYTES > tail.length) {
      throw new EOFException("The zip has no end record.");
    }
  }

  private static ModelZip ofFile(File file) throws IOException {
    List<String> all;
    try (ZipFile zip = new ZipFile(file)) {
      all = zip.stream().map(ZipEntry::getName).toList();
    } catch (ZipException | EOFException e) {
      throw damaged(file.toString(), e);
    }
    return new ModelZip(
        file.toString(),
        all,
        (name, most) -> {
          try (ZipFile zip = new ZipFile(file)) {
            return zip.getInputStream(zip.getEntry(name)).readNBytes(most);
          }
        },
        () -> new BufferedInputStream(new FileInputStream(file)));
  }

  private static ModelZip ofFolder(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return new ModelZip(
          folder.toString(),
          files.map(file -> String.valueOf(file.getFileName())).toList(),
          (name, most) -> {
            try (InputStream in = Files.newInputStream(folder.resolve(name))) {
              return in.readNBytes(most);
            }
          },
          null);
    }
  }

  private static IOException damaged(String source, IOException cause) {
    return new IOException(
        source + " is cut off, damaged or not a saved model. Restore it from a copy.", cause);
  }

  /** Its name in messages. */
  public String source() {
    return source;
  }

  public boolean has(String name) {
    return names.contains(name);
  }

  /** The start of an entry that it has. */
  public byte[] read(String name, int most) throws IOException {
    try {
      return entries.read(prefix + name, most);
    } catch (ZipException | EOFException e) {
      throw damaged(source, e);
    }
  }

  /** DL4J writes it in the platform's charset, so letters past ASCII may be wrong here. */
  public String configuration() throws IOException {
    return new String(
        read(ModelSerializer.CONFIGURATION_JSON, Integer.MAX_VALUE), StandardCharsets.UTF_8);
  }

  /** The stock network, with its updater state. */
  public Model restore(boolean graph) throws IOException {
    try (InputStream in = plain != null ? plain.open() : repacked()) {
      return graph
          ? ModelSerializer.restoreComputationGraph(in, true)
          : ModelSerializer.restoreMultiLayerNetwork(in, true);
    }
  }

  private InputStream repacked() throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ZipOutputStream zip = new ZipOutputStream(bytes)) {
      zip.setLevel(Deflater.BEST_SPEED);
      for (String name : names) {
        zip.putNextEntry(new ZipEntry(name));
        zip.write(read(name, Integer.MAX_VALUE));
      }
    }
    return new ByteArrayInputStream(bytes.toByteArray());
  }
}
