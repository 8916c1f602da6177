package org.dl4jpc.examples.data;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Locale;
import org.deeplearning4j.datasets.fetchers.MnistDataFetcher;
import org.deeplearning4j.datasets.iterator.impl.MnistDataSetIterator;

/**
 * A training set and a test set.
 *
 * @param source where they came from, for people to read
 * @param train the images to learn from
 * @param test the images to score on
 */
public record ImageData(String source, Images train, Images test) {
  /** Digits that are drawn on the spot, so that the examples need no download. */
  public static ImageData generated() {
    return new ImageData(
        "generated seven-segment digits",
        GeneratedDigits.draw(6000, 1),
        GeneratedDigits.draw(1000, 2));
  }

  /** The four IDX files of MNIST or Fashion-MNIST, gzipped or not, or folders of image files. */
  public static ImageData read(Path folder) throws IOException {
    boolean pictures =
        Files.isDirectory(folder)
            && !IdxFolder.isMeant(folder)
            && !ClassFolders.foldersIn(folder).isEmpty();
    return pictures ? ClassFolders.read(folder) : IdxFolder.read(folder);
  }

  /** MNIST from DL4J's cache, which DL4J fills by a download the first time. */
  public static ImageData downloadMnist() throws IOException {
    try {
      return new ImageData(
          "MNIST, from DL4J's download",
          fetch(true, MnistDataFetcher.NUM_EXAMPLES),
          fetch(false, MnistDataFetcher.NUM_EXAMPLES_TEST));
    } catch (IOException | RuntimeException e) {
      throw new IOException(
          "DL4J could not download MNIST: %s. Fetch the four IDX files yourself, and give their folder to --data."
              .formatted(e.getMessage()),
          e);
    }
  }

  private static Images fetch(boolean train, int count) throws IOException {
    Images.Format format = new Images.Format(28, 28, 1, 10);
    ByteBuffer pixels = ByteBuffer.allocate(count * format.pixels());
    ByteBuffer labels = ByteBuffer.allocate(count);
    new MnistDataSetIterator(1000, count, false, train, false, 1)
        .forEachRemaining(
            batch -> {
              for (float value : batch.getFeatures().dup('c').data().asFloat()) {
                pixels.put((byte) Math.round(255 * value));
              }
              Arrays.stream(batch.getLabels().argMax(1).toIntVector())
                  .forEach(label -> labels.put((byte) label));
            });
    return new Images(pixels.array(), labels.array(), format);
  }

  /** The images' size and classes. */
  public Images.Format format() {
    return train.format();
  }

  /** For choosing settings: the last sixth of the training set stands in for the test set. */
  public ImageData validationSplit() {
    if (train.size() < 6) {
      throw new IllegalArgumentException(
          "%s has %d training images. Give at least 6, to leave some for validation."
              .formatted(source, train.size()));
    }
    int kept = train.size() - train.size() / 6;
    return new ImageData(source, train.slice(0, kept), train.slice(kept, train.size()));
  }

  @Override
  public String toString() {
    return String.format(
        Locale.ROOT,
        "%s (%,d training and %,d test images of %d x %d%s, %d classes)",
        source,
        train.size(),
        test.size(),
        format().height(),
        format().width(),
        format().channels() > 1 ? " in colour" : "",
        format().classes());
  }
}
