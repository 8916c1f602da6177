package org.dl4jpc.examples.data;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.deeplearning4j.datasets.fetchers.MnistDataFetcher;
import org.deeplearning4j.datasets.iterator.impl.MnistDataSetIterator;
import org.jspecify.annotations.Nullable;

/**
 * A training set and a test set.
 *
 * @param source where they came from, for people to read
 * @param train the images to learn from
 * @param test the images to score on
 * @param labels the number that the files give each class
 */
public record ImageData(String source, Images train, Images test, List<Integer> labels) {
  ImageData(String source, Images train, Images test) {
    this(source, train, test, counting(train.format().classes()));
  }

  static List<Integer> counting(int count) {
    return IntStream.range(0, count).boxed().toList();
  }

  /** Digits that are drawn on the spot, so that the examples need no download. */
  public static ImageData generated() {
    return new ImageData(
        "generated seven-segment digits",
        GeneratedDigits.draw(6000, 1),
        GeneratedDigits.draw(1000, 2));
  }

  /** The four IDX files of MNIST or Fashion-MNIST, gzipped or not, or folders of image files. */
  public static ImageData read(Path folder) throws IOException {
    return read(folder, null);
  }

  /** The same, scaled to a size if one is given. */
  public static ImageData read(Path folder, @Nullable ImageSize size) throws IOException {
    var set = IdxSets.meantBy(folder);
    if (set.isPresent()) {
      return IdxFolder.read(set.get().getKey(), set.get().getValue()).scaled(size);
    }
    if (!Files.isDirectory(folder) || ClassFolders.foldersIn(folder).isEmpty()) {
      throw new IOException(
          "%s %s. Give a folder that holds four IDX files, named like train-images-idx3-ubyte, or a folder of images for each class; or \"mnist\" for a download."
              .formatted(
                  folder,
                  Files.isDirectory(folder)
                      ? "holds no data that can be read"
                      : "is not a folder"));
    }
    return ClassFolders.read(folder, size);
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

  /** The same at another size, if one is given. */
  public ImageData scaled(@Nullable ImageSize size) throws IOException {
    if (size == null) {
      return this;
    }
    size.checkLimit(source, train.size() + test.size(), format().channels());
    return each(images -> images.scaled(size));
  }

  ImageData greyIfColourless() {
    return train.isColourless() && test.isColourless()
        ? each(images -> images.withChannels(1))
        : this;
  }

  /** Grey images as equal planes of red, green and blue, or coloured ones as they are. */
  public ImageData inColour() {
    return format().channels() > 1 ? this : each(images -> images.withChannels(Picture.CHANNELS));
  }

  private ImageData each(UnaryOperator<Images> change) {
    return new ImageData(source, change.apply(train), change.apply(test), labels);
  }

  /** Numbers the classes that have images from 0 on. A classifier needs at least two. */
  ImageData withoutAbsentClasses() {
    BitSet present = train.classesPresent();
    present.or(test.classesPresent());
    if (present.cardinality() < 2) {
      present.set(present.nextClearBit(0));
    }
    List<Integer> kept = present.stream().boxed().toList();
    return new ImageData(
        source,
        train.relabelled(kept::indexOf, kept.size()),
        test.relabelled(kept::indexOf, kept.size()),
        kept);
  }

  /**
   * For a model with more outputs than there are classes, each class goes to the output of its own
   * number.
   */
  public ImageData forOutputs(int outputs) {
    return outputs > labels.size() && outputs > Collections.max(labels)
        ? new ImageData(
            source, train.relabelled(labels::get, outputs), test.relabelled(labels::get, outputs))
        : this;
  }

  /** For choosing settings: the last sixth of the training set stands in for the test set. */
  public ImageData validationSplit() {
    if (train.size() < 6) {
      throw new IllegalArgumentException(
          "%s has %d training images. Give at least 6, to leave some for validation."
              .formatted(source, train.size()));
    }
    int kept = train.size() - train.size() / 6;
    return new ImageData(source, train.slice(0, kept), train.slice(kept, train.size()), labels);
  }

  @Override
  public String toString() {
    return String.format(
        Locale.ROOT,
        "%s%n  (%,d training and %,d test images of %d x %d%s, %d classes)",
        source,
        train.size(),
        test.size(),
        format().height(),
        format().width(),
        format().channels() > 1 ? " in colour" : "",
        format().classes());
  }
}
