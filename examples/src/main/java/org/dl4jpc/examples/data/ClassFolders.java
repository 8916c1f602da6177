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

/** Reads images from one folder for each class: under "train" and "test", or else all together. */
final class ClassFolders {
  private static final int MOST_CLASSES = 256;
  private static final long MOST_BYTES = 1L << 30;
  private static final int TEST_EVERY = 6;

  /** What systems and archives leave among a user's files, and notes. */
  private static final Pattern NO_DATA =
      Pattern.compile(
          "\\..*|__MACOSX|Thumbs\\.db|.*\\.(ini|txt|md|csv|json|xml)", Pattern.CASE_INSENSITIVE);

  private record Labelled(Path file, int label) {}

  private ClassFolders() {}

  static ImageData read(Path given) throws IOException {
    Path folder = unwrapped(given);
    Optional<Path> trainFolder = named("train(ing)?", folder);
    Optional<Path> testFolder = named("test(ing)?", folder);
    if (testFolder.isEmpty()) {
      testFolder = named("val(id(ation)?)?", folder);
    }
    if (trainFolder.isPresent() != testFolder.isPresent()) {
      throw new IOException(
          "%s has only one of the folders train and test. Add the other, or give --data the one that it has."
              .formatted(folder));
    }
    Path byClass = trainFolder.orElse(folder);
    List<String> classes = foldersIn(byClass).stream().map(ClassFolders::nameOf).toList();
    if (classes.size() < 2 || classes.size() > MOST_CLASSES) {
      throw new IOException(
          "%s holds %d folders. Give one that holds a folder of images for each of 2 to %d classes, or the four IDX files."
              .formatted(byClass, classes.size(), MOST_CLASSES));
    }
    List<Labelled> train = filesOf(byClass, classes);
    List<Labelled> test =
        testFolder.isPresent() ? filesOf(testFolder.get(), classes) : holdOut(train, folder);
    Path first = train.get(0).file();
    Picture.Size size = Picture.sizeOf(first);
    Images.Format format =
        new Images.Format(size.height(), size.width(), Picture.CHANNELS, classes.size());
    if ((double) Picture.CHANNELS * size.height() * size.width() * (train.size() + test.size())
        > MOST_BYTES) {
      throw new IOException(
          "%s holds %d images of %s, which is past the limit of 1 GiB of pixels. Give fewer or smaller ones."
              .formatted(folder, train.size() + test.size(), size));
    }
    return new ImageData(
        "image files in " + folder + (testFolder.isPresent() ? "" : ", a sixth held out"),
        decode(train, format, first),
        decode(test, format, first),
        classes.stream().allMatch(name -> name.matches("\\d{1,2}"))
            ? classes.stream().map(Integer::valueOf).toList()
            : ImageData.counting(classes.size()));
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

  private static Optional<Path> named(String pattern, Path folder) throws IOException {
    for (Path inner : foldersIn(folder)) {
      if (nameOf(inner).matches("(?i)(.*[-_])?" + pattern) && !foldersIn(inner).isEmpty()) {
        return Optional.of(unwrapped(inner));
      }
    }
    return Optional.empty();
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

  /** In a fixed random order, so that any stretch of them has all the classes. */
  private static List<Labelled> filesOf(Path folder, List<String> classes) throws IOException {
    List<Labelled> files = new ArrayList<>();
    for (Path ofClass : foldersIn(folder)) {
      int label = classes.indexOf(nameOf(ofClass));
      List<Path> entries = entriesOf(ofClass);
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

  private static Images decode(List<Labelled> files, Images.Format format, Path first)
      throws IOException {
    byte[] pixels = new byte[files.size() * format.pixels()];
    byte[] labels = new byte[files.size()];
    Picture.Size expected = new Picture.Size(format.height(), format.width());
    for (int i = 0; i < labels.length; i++) {
      Path file = files.get(i).file();
      Picture.Size size = Picture.decode(file, expected, pixels, i * format.pixels());
      if (!size.equals(expected)) {
        throw new IOException(
            "%s is %s, and %s is %s. Scale all the images to one size."
                .formatted(file, size, first, expected));
      }

      labels[i] = (byte) files.get(i).label();
    }
    return new Images(pixels, labels, format);
  }
}
