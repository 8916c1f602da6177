package org.dl4jpc.examples.data;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Finds the four IDX files of a data set, and checks that they belong together. */
final class IdxFolder {
  private IdxFolder() {}

  /** Whether any entry of a folder is named like an IDX file. */
  static boolean isMeant(Path folder) throws IOException {
    try (Stream<Path> entries = Files.list(folder)) {
      return entries.anyMatch(
          entry -> String.valueOf(entry.getFileName()).matches("(?i).*[-.]idx\\d.*"));
    }
  }

  static ImageData read(Path folder) throws IOException {
    if (!Files.isDirectory(folder)) {
      throw new IOException(
          folder
              + " is not a folder. Give one that holds the four IDX files or a folder of images for"
              + " each class, or \"mnist\" for a download.");
    }
    IdxFile trainImages = find(folder, "train-images", 3);
    IdxFile trainLabels = labelsOf(trainImages, find(folder, "train-labels", 1));
    IdxFile testImages = find(folder, "t10k-images", 3);
    IdxFile testLabels = labelsOf(testImages, find(folder, "t10k-labels", 1));
    if (testImages.size(1) != trainImages.size(1) || testImages.size(2) != trainImages.size(2)) {
      throw new IOException(
          "%s holds images of %d x %d, and %s of %d x %d. Give files of one data set."
              .formatted(
                  testImages.path,
                  testImages.size(1),
                  testImages.size(2),
                  trainImages.path,
                  trainImages.size(1),
                  trainImages.size(2)));
    }
    byte[] trainClasses = trainLabels.contents();
    byte[] testClasses = testLabels.contents();
    int classes = Math.max(10, highest(trainClasses) + 1);
    if (highest(testClasses) >= classes) {
      throw new IOException(
          "%s holds the label %d, which %s never has. Give files of one data set."
              .formatted(testLabels.path, highest(testClasses), trainLabels.path));
    }
    Images.Format format = new Images.Format(trainImages.size(1), trainImages.size(2), 1, classes);
    return new ImageData(
        "IDX files in " + folder,
        new Images(trainImages.contents(), trainClasses, format),
        new Images(testImages.contents(), testClasses, format));
  }

  /** Some archives unpack each file into a folder of its own name, so one level down counts too. */
  private static IdxFile find(Path folder, String stem, int rank) throws IOException {
    Pattern name =
        Pattern.compile(stem + "[-.]idx" + rank + "([-.]ubyte)?(\\.gz)?", Pattern.CASE_INSENSITIVE);
    Optional<Path> found;
    try (Stream<Path> entries = Files.list(folder)) {
      found =
          entries
              .filter(entry -> name.matcher(String.valueOf(entry.getFileName())).matches())
              .map(
                  entry ->
                      Files.isDirectory(entry)
                          ? entry.resolve(String.valueOf(entry.getFileName()))
                          : entry)
              .filter(Files::isRegularFile)
              .min(Comparator.naturalOrder());
    }
    return new IdxFile(
        found.orElseThrow(
            () ->
                new IOException(
                    "%s is missing. Put it there, gzipped or not."
                        .formatted(folder.resolve(stem + "-idx" + rank + "-ubyte")))),
        rank);
  }

  private static IdxFile labelsOf(IdxFile images, IdxFile labels) throws IOException {
    if (labels.size(0) != images.size(0)) {
      throw new IOException(
          "%s holds %d labels, and %s holds %d images. Give files of one data set."
              .formatted(labels.path, labels.size(0), images.path, images.size(0)));
    }
    return labels;
  }

  private static int highest(byte[] labels) {
    return IntStream.range(0, labels.length)
        .map(i -> Byte.toUnsignedInt(labels[i]))
        .max()
        .orElse(0);
  }
}
