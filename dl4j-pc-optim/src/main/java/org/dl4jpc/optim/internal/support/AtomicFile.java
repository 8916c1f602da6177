package org.dl4jpc.optim.internal.support;

import java.io.ByteArrayOutputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.FileSystemException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFileAttributes;
import java.util.Objects;
import java.util.UUID;

/**
 * Writes a file beside its target and then moves it there, so that neither a reader nor a killed
 * process meets half of one. The result is otherwise that of a plain write: links are followed, and
 * permissions are kept and obeyed.
 */
public final class AtomicFile {
  private static final int MOST_LINKS = 40;

  /** Writes to a stream, and leaves it open. */
  public interface Contents {
    void writeTo(OutputStream out) throws IOException;
  }

  private AtomicFile() {}

  public static void write(Path file, Contents contents) throws IOException {
    boolean exists = Files.exists(file);
    if (exists && !Files.isRegularFile(file) && !Files.isDirectory(file)) {
      // A pipe or a device must not be replaced.
      try (OutputStream out = Files.newOutputStream(file)) {
        contents.writeTo(out);
      }
      return;
    }
    Path target = followLinks(file.toAbsolutePath());
    Path folder = Objects.requireNonNullElse(target.getParent(), target);
    if (Files.isDirectory(target) || !Files.isDirectory(folder)) {
      throw new IOException(
          file
              + " is a folder, or lies in one that does not exist. Give a file in an existing"
              + " folder.");
    }
    if (!Files.isWritable(exists ? target : folder)) {
      throw new IOException(
          file + " is read-only, or its folder is. Give a file that you may write.");
    }
    if (Files.isWritable(folder)) {
      replace(target, exists, contents);
    } else {
      // The file is not touched until its contents are complete.
      ByteArrayOutputStream whole = new ByteArrayOutputStream();
      contents.writeTo(whole);
      writeThrough(target, whole::writeTo);
    }
  }

  /** Also a link whose target does not exist yet. */
  private static Path followLinks(Path file) throws IOException {
    Path target = file;
    for (int links = 0; Files.isSymbolicLink(target); links++) {
      if (links == MOST_LINKS) {
        throw new IOException(file + " is a link that leads in a circle. Give another file.");
      }
      target = target.resolveSibling(Files.readSymbolicLink(target));
    }
    return target;
  }

  private static void replace(Path target, boolean exists, Contents contents) throws IOException {
    Path draft = target.resolveSibling("." + UUID.randomUUID() + ".tmp");
    try {
      Files.createFile(draft);
      boolean alike = !exists || copyAccess(target, draft);
      writeThrough(draft, contents);
      if (!alike || !move(draft, target)) {
        writeThrough(target, out -> Files.copy(draft, out));
      }
    } finally {
      Files.deleteIfExists(draft);
    }
  }

  /** False if the draft cannot be given the target's owner and group. */
  private static boolean copyAccess(Path target, Path draft) throws IOException {
    PosixFileAttributeView view = Files.getFileAttributeView(draft, PosixFileAttributeView.class);
    if (view == null) {
      return true;
    }
    PosixFileAttributes wanted = Files.readAttributes(target, PosixFileAttributes.class);
    try {
      view.setPermissions(wanted.permissions());
      view.setGroup(wanted.group());
      view.setOwner(wanted.owner());
      return true;
    } catch (FileSystemException notAllowed) {
      PosixFileAttributes got = view.readAttributes();
      return got.permissions().equals(wanted.permissions())
          && got.group().equals(wanted.group())
          && got.owner().equals(wanted.owner());
    }
  }

  /**
   * False for a target that cannot be replaced, such as a file that is mounted into a container.
   */
  private static boolean move(Path draft, Path target) throws IOException {
    try {
      Files.move(
          draft, target, StandardCopyOption.ATOMIC_MOVE, StandardCopyOption.REPLACE_EXISTING);
      return true;
    } catch (FileSystemException refused) {
      return false;
    }
  }

  /** It uses no channel on a disk, since a channel closes on a thread that has been interrupted. */
  private static void writeThrough(Path file, Contents contents) throws IOException {
    try (OutputStream out =
        file.getFileSystem() == FileSystems.getDefault()
            ? new FileOutputStream(file.toFile())
            : Files.newOutputStream(file)) {
      contents.writeTo(out);
      if (out instanceof FileOutputStream disk) {
        disk.getFD().sync();
      }
    }
  }
}
