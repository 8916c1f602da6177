package org.dl4jpc.examples.data;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.IntStream;

/** Reads the four IDX files of a data set, and checks that they belong together. */
final class IdxFolder {
  private IdxFolder() {}

  static ImageData read(Path set, Map<IdxSets.Role, Path> files) throws IOException {
    for (IdxSets.Role role : IdxSets.Role.values()) {
      if (!files.containsKey(role)) {
        throw new IOException(
            "%s is missing from %s. Put it there, gzipped or not.".formatted(role.usualName, set));
      }
    }
    IdxFile trainImages = new IdxFile(requireNonNull(files.get(IdxSets.Role.TRAIN_IMAGES)), 3);
    IdxFile trainLabels =
        labelsOf(trainImages, requireNonNull(files.get(IdxSets.Role.TRAIN_LABELS)));
    IdxFile testImages = new IdxFile(requireNonNull(files.get(IdxSets.Role.TEST_IMAGES)), 3);
    IdxFile testLabels = labelsOf(testImages, requireNonNull(files.get(IdxSets.Role.TEST_LABELS)));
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
    // A small sample of the ten digits may well lack one.
    int classes = Math.max(10, highest(trainClasses) + 1);
    if (highest(testClasses) >= classes) {
      throw new IOException(
          "%s holds the label %d, which %s never has. Give files of one data set."
              .formatted(testLabels.path, highest(testClasses), trainLabels.path));
    }
    Images.Format format = new Images.Format(trainImages.size(1), trainImages.size(2), 1, classes);
    return new ImageData(
            "IDX files in " + set,
            new Images(trainImages.contents(), trainClasses, format),
            new Images(testImages.contents(), testClasses, format))
        .withoutAbsentClasses();
  }

  private static IdxFile labelsOf(IdxFile images, Path file) throws IOException {
    IdxFile labels = new IdxFile(file, 1);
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
