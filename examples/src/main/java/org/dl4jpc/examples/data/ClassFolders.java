package org.dl4jpc.examples.data;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.guava.collect.Iterables;

/** Reads images from one folder for each class: under "train" and "test", or else all together. */
final class ClassFolders {
  private static final int MOST_CLASSES = 256;

  private static final int TEST_EVERY = 6;
  private static final int MOST_DEPTH = 16;

  /** What systems and archives leave among a user's files, and notes. */
  private static final Pattern NO_DATA =
      Pattern.compile(
          "\\..*|__MACOSX|Thumbs\\.db|.*\\.(ini|txt|md|csv|json|xml)", Pattern.CASE_INSENSITIVE);

  private record Labelled(Path file, int label) {}

  private ClassFolders() {}

  /** Without a size to scale to, all images must have one size. */
  static ImageData read(Path given, @Nullable ImageSize scaled) throws IOException {
    Path folder = unwrapped(given);
    Optional<Path> trainFolder = named("train(ing)?", folder).stream().findFirst();
    List<Path> testFolders = new ArrayList<>(named("test(ing)?", folder));
    testFolders.addAll(named("val(id(ation)?)?", folder));
    if (trainFolder.isEmpty() && !testFolders.isEmpty()) {
      throw new IOException(
          "%s has a folder of test images, and no folder train with a folder for each class. Add that, or give --data the one that it has."
              .formatted(folder));
    }
    Path byClass = trainFolder.orElse(folder);
    List<String> classes = namesIn(byClass);
    if (classes.size() < 2 || classes.size() > MOST_CLASSES) {
      throw new IOException(
          "%s holds %d folders. Give one that holds a folder of images for each of 2 to %d classes, or the four IDX files."
              .formatted(byClass, classes.size(), MOST_CLASSES));
    }
    Optional<Path> testFolder = firstLabelled(testFolders, classes);
    List<Labelled> train = filesOf(byClass, classes);
    List<Labelled> test =
        testFolder.isPresent() ? filesOf(testFolder.get(), classes) : holdOut(train, folder);
    Path first = train.get(0).file();
    ImageSize size = scaled == null ? Picture.sizeOf(first) : scaled;
    if (scaled == null) {
      checkSizes(Iterables.concat(train, test), first, size);
    }
    size.checkLimit(folder, train.size() + test.size(), Picture.CHANNELS);
    Images.Format format =
        new Images.Format(size.height(), size.width(), Picture.CHANNELS, classes.size());
    return new ImageData(
            "image files in "
                + (testFolder.isPresent()
                    ? folder
                    : byClass + ", a sixth held out for want of labelled test images"),
            decode(train, format),
            decode(test, format),
            classes.stream().allMatch(name -> name.matches("\\d{1,2}"))
                ? classes.stream().map(Integer::valueOf).toList()
                : ImageData.counting(classes.size()))
        .greyIfColourless();
  }

  /** A competition's test images lie in one folder, which is no class. */
  private static Optional<Path> firstLabelled(List<Path> folders, List<String> classes)
      throws IOException {
    for (Path folder : folders) {
      List<String> names = namesIn(folder);
      if (names.size() > 1 || classes.containsAll(names)) {
        return Optional.of(folder);
      }
    }
    return Optional.empty();
  }

  private static List<String> namesIn(Path folder) throws IOException {
    return foldersIn(folder).stream().map(ClassFolders::nameOf).toList();
  }

  static List<Path> foldersIn(Path folder) throws IOException {
    return entriesOf(folder).stream().filter(Files::isDirectory).toList();
  }

  static List<Path> entriesOf(Path folder) throws IOException {
    try (Stream<Path> entries = Files.list(folder)) {
      return entries
          .filter(entry -> !NO_DATA.matcher(nameOf(entry)).matches())
          .sorted(Comparator.comparing(ClassFolders::nameOf))
          .toList();
    }
  }

  private static String nameOf(Path path) {
    return String.valueOf(path.getFileName());
  }

  /**
   * The folders of one split, such as "train", "seg_train" or "training_set", that hold folders.
   */
  private static List<Path> named(String split, Path folder) throws IOException {
    List<Path> found = new ArrayList<>();
    for (Path inner : foldersIn(folder)) {
      if (nameOf(inner).matches("(?i)(.*[-_ ])?" + split + "([-_ ]?(set|data(set)?|images|\\d))?")
          && !foldersIn(inner).isEmpty()) {
        found.add(unwrapped(inner));
      }
    }
    return found;
  }

  /** At any depth. */
  private static List<Path> filesIn(Path folder, int depth) throws IOException {
    if (depth == MOST_DEPTH) {
      throw new IOException(
          "%s lies past the limit of %d folders inside a class. Remove it, or the link that leads there."
              .formatted(folder, MOST_DEPTH));
    }
    List<Path> files = new ArrayList<>();
    for (Path entry : entriesOf(folder)) {
      files.addAll(Files.isDirectory(entry) ? filesIn(entry, depth + 1) : List.of(entry));
    }
    return files;
  }

  /** Archives often put all their contents into one more folder. */
  private static Path unwrapped(Path folder) throws IOException {
    List<Path> inside = entriesOf(folder);
    boolean wraps =
        inside.size() == 1
            && Files.isDirectory(inside.get(0), LinkOption.NOFOLLOW_LINKS)
            && !foldersIn(inside.get(0)).isEmpty();
    return wraps ? unwrapped(inside.get(0)) : folder;
  }

  /** In a fixed random order, so that any range of them has all the classes. */
  private static List<Labelled> filesOf(Path folder, List<String> classes) throws IOException {
    List<Labelled> files = new ArrayList<>();
    for (Path ofClass : foldersIn(folder)) {
      int label = classes.indexOf(nameOf(ofClass));
      List<Path> entries = filesIn(ofClass, 0);
      if (label < 0 || entries.isEmpty()) {
        throw new IOException(
            ofClass
                + (label < 0 ? " is a class that the training images lack" : " holds no images")
                + ". Remove it, or add its training images.");
      }
      entries.forEach(file -> files.add(new Labelled(file, label)));
    }
    if (files.isEmpty()) {
      throw new IOException(
          folder + " holds no folders. Put its images in one folder for each class.");
    }
    Collections.shuffle(files, new Random(1));
    return files;
  }

  private static List<Labelled> holdOut(List<Labelled> files, Path folder) throws IOException {
    if (files.size() < TEST_EVERY) {
      throw new IOException(
          "%s holds %d images. Give at least %d, to leave some for testing."
              .formatted(folder, files.size(), TEST_EVERY));
    }
    List<Labelled> last = files.subList(files.size() - files.size() / TEST_EVERY, files.size());
    List<Labelled> held = List.copyOf(last);
    last.clear();
    return held;
  }

  private static void checkSizes(Iterable<Labelled> files, Path first, ImageSize expected)
      throws IOException {
    for (Labelled each : files) {
      ImageSize size = Picture.sizeOf(each.file());
      if (!size.equals(expected)) {
        throw new IOException(
            "%s is %s, and %s is %s. Have all the images scaled to one size, such as with --size 64."
                .formatted(each.file(), size, first, expected));
      }
    }
  }

  private static Images decode(List<Labelled> files, Images.Format format) throws IOException {
    byte[] pixels = new byte[files.size() * format.pixels()];
    byte[] labels = new byte[files.size()];
    for (int i = 0; i < labels.length; i++) {
      System.arraycopy(
          Picture.decode(files.get(i).file(), format.size()),
          0,
          pixels,
          i * format.pixels(),
          format.pixels());
      labels[i] = (byte) files.get(i).label();
    }
    return new Images(pixels, labels, format);
  }
}
