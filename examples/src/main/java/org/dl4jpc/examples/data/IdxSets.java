package org.dl4jpc.examples.data;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.lang3.StringUtils;

/**
 * Finds the sets of IDX files in a folder, as their makers, Kaggle and torchvision name and nest
 * them.
 */
final class IdxSets {
  /** What a file holds, by the usual name of such a file. */
  enum Role {
    TRAIN_IMAGES("train-images-idx3-ubyte"),
    TRAIN_LABELS("train-labels-idx1-ubyte"),
    TEST_IMAGES("t10k-images-idx3-ubyte"),
    TEST_LABELS("t10k-labels-idx1-ubyte");

    final String usualName;

    Role(String usualName) {
      this.usualName = usualName;
    }
  }

  private static final int DEEPEST = 4;
  private static final int MOST_ENTRIES = 200_000;
  private static final Pattern NAME =
      Pattern.compile(
          "(?i)(?!\\.)(.*?)[-_.]?(train|t10k|test)[-_.](images|labels)[-_.]idx\\d([-_.]ubyte)?(\\.gz)?");

  /** A set goes by its folder, followed by what its files' names begin with, if anything. */
  private final Map<Path, Map<Role, Path>> sets = new TreeMap<>();

  private int entries;

  private IdxSets() {}

  /**
   * The files of the one set that a path means: a folder, or the name of a set in one.
   *
   * @throws IOException if several could be meant
   */
  static Optional<Map.Entry<Path, Map<Role, Path>>> meantBy(Path given) throws IOException {
    IdxSets found = new IdxSets();
    Path folder = Files.isDirectory(given) ? given : given.resolveSibling("");
    found.search(folder, 1);
    if (found.sets.containsKey(given) || !Files.isDirectory(given)) {
      return Optional.ofNullable(found.sets.get(given)).map(files -> Map.entry(given, files));
    }
    if (found.sets.values().stream().anyMatch(files -> files.size() == Role.values().length)) {
      found.sets.values().removeIf(files -> files.size() < Role.values().length);
    }
    if (found.sets.size() > 1) {
      throw new IOException(
          "%s holds several data sets: %s. Give --data one of those."
              .formatted(given, StringUtils.join(found.sets.keySet(), ", ")));
    }
    return found.sets.entrySet().stream().findFirst();
  }

  private void search(Path folder, int depth) throws IOException {
    if (!Files.isDirectory(folder) || !Files.isReadable(folder)) {
      return;
    }
    List<Path> inside = ClassFolders.entriesOf(folder);
    entries += inside.size();
    for (Path entry : inside) {
      Matcher name = NAME.matcher(String.valueOf(entry.getFileName()));
      if (name.matches() && Files.isRegularFile(entry)) {
        add(entry, name);
      } else if (depth < DEEPEST && entries < MOST_ENTRIES) {
        search(entry, depth + 1);
      }
    }
  }

  /** Some archives unpack each file into a folder of its own name. */
  private void add(Path file, Matcher name) {
    Path folder = file.resolveSibling("");
    Path home =
        NAME.matcher(String.valueOf(folder.getFileName())).matches()
            ? folder.resolveSibling("")
            : folder;
    Role role =
        Role.valueOf(
            (name.group(2).equalsIgnoreCase("train") ? "TRAIN_" : "TEST_")
                + name.group(3).toUpperCase(Locale.ROOT));
    sets.computeIfAbsent(home.resolve(name.group(1)), set -> new EnumMap<>(Role.class))
        .putIfAbsent(role, file);
  }
}
