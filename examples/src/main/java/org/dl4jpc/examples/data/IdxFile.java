package org.dl4jpc.examples.data;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.zip.GZIPInputStream;
import org.apache.commons.io.input.BoundedInputStream;

/** One IDX file of unsigned bytes, gzipped or not. Its errors name the file. */
final class IdxFile {
  private static final int UNSIGNED_BYTES = 0x0800;
  private static final long MOST_BYTES = 1L << 30;

  final Path path;
  private final int[] sizes;
  private final int length;

  /**
   * Reads the header, and checks that the file holds what it claims, without keeping the contents.
   */
  IdxFile(Path path, int rank) throws IOException {
    this.path = path;
    sizes = new int[rank];
    long claimed = 1;
    try (DataInputStream in = open()) {
      int magic = in.readInt();
      if (magic != UNSIGNED_BYTES + rank) {
        throw new Fault(
            "is not an IDX file of %s: it starts with 0x%08x. Check its name, or download it again"
                .formatted(rank == 1 ? "labels" : "images", magic));
      }
      for (int i = 0; i < rank; i++) {
        sizes[i] = in.readInt();
        claimed = sizes[i] < 1 ? MOST_BYTES + 1 : Math.min(claimed * sizes[i], MOST_BYTES + 1);
      }
      if (claimed > MOST_BYTES) {
        throw new Fault(
            "has a header that claims the sizes %s, which are empty or past the limit of 1 GiB. Download it again"
                .formatted(Arrays.toString(sizes)));
      }
      long held =
          new BoundedInputStream(in, claimed + 1).transferTo(OutputStream.nullOutputStream());
      if (held != claimed) {
        throw new Fault(
            "%s: its header claims %d bytes of data, and it holds %s. Download it again"
                .formatted(
                    held < claimed ? "is cut off" : "is too long",
                    claimed,
                    held < claimed ? held : "more"));
      }
    } catch (Fault e) {
      throw e;
    } catch (EOFException e) {
      throw new Fault("is cut off: it ends too early. Download it again");
    } catch (IOException e) {
      throw new Fault(
          "cannot be read: %s. Check its permissions, or download it again"
              .formatted(e.getMessage()));
    }
    length = (int) claimed;
  }

  int size(int dimension) {
    return sizes[dimension];
  }

  byte[] contents() throws IOException {
    try (DataInputStream in = open()) {
      in.skipNBytes((long) Integer.BYTES * (1 + sizes.length));
      byte[] contents = new byte[length];
      in.readFully(contents);
      return contents;
    }
  }

  /** Browsers unpack files and keep their names, so the first bytes decide, not the extension. */
  private DataInputStream open() throws IOException {
    InputStream in = new BufferedInputStream(Files.newInputStream(path));
    try {
      in.mark(2);
      boolean gzipped = (in.read() | in.read() << 8) == GZIPInputStream.GZIP_MAGIC;
      in.reset();
      return new DataInputStream(gzipped ? new GZIPInputStream(in, 1 << 16) : in);
    } catch (IOException e) {
      in.close();
      throw e;
    }
  }

  private final class Fault extends IOException {
    private static final long serialVersionUID = 1L;

    Fault(String cause) {
      super(path + " " + cause + ".");
    }
  }
}
