package org.dl4jpc.examples.display;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** Where a run's files go. Those of an earlier run are never lost. */
public record OutputFolder(Path path) {
  /** Makes the folder, before the work that would be lost without it. */
  public static OutputFolder at(Path folder) throws IOException {
    if (Files.exists(folder) && !Files.isDirectory(folder)) {
      throw new IOException(folder + " is a file. Give --out a folder.");
    }
    if (!Files.isDirectory(folder)) {
      Files.createDirectories(folder);
    }
    if (!Files.isWritable(folder)) {
      throw new IOException(folder + " cannot be written. Give --out another folder.");
    }
    return new OutputFolder(folder);
  }

  /** The place of one of its files. */
  public Path file(String name) {
    return path.resolve(name);
  }

  /** Throws if a run that writes some files would move its own input. */
  public void refuseToReplace(Path input, List<String> names) throws IOException {
    for (String name : names) {
      if (Files.exists(file(name)) && Files.isSameFile(input, file(name))) {
        throw new IllegalArgumentException(
            "--out would overwrite the input %s. Give another folder.".formatted(input));
      }
    }
  }

  /**
   * Renames those of some files that exist, all with the first number that is free, and says so.
   */
  public void setAside(List<String> names) throws IOException {
    int number =
        IntStream.iterate(1, n -> n + 1)
            .filter(n -> names.stream().noneMatch(name -> exists(numbered(name, n))))
            .findFirst()
            .orElseThrow();
    List<String> kept = new ArrayList<>();
    for (String name : names) {
      if (exists(name)) {
        Files.move(file(name), file(numbered(name, number)));
        kept.add(numbered(name, number));
      }
    }
    if (!kept.isEmpty()) {
      System.out.println("Kept the earlier files in " + path + " as " + String.join(", ", kept));
    }
  }

  private boolean exists(String name) {
    return Files.exists(file(name), LinkOption.NOFOLLOW_LINKS);
  }

  private static String numbered(String name, int number) {
    return name.replaceFirst("(\\.\\w+)$", "." + number + "$1");
  }
}
