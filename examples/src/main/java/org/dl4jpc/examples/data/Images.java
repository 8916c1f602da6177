package org.dl4jpc.examples.data;

import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.function.IntUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.guava.collect.Iterables;
import org.nd4j.shade.guava.collect.Lists;

/** Labelled images, kept as bytes and made into minibatches on demand. */
public final class Images {
  private final byte[] pixels;
  private final byte[] labels;
  private final Format format;

  /**
   * The size of the images, and the number of classes.
   *
   * @param height the rows of pixels
   * @param width the columns of pixels
   * @param channels 1 for grey, or 3 for planes of red, green and blue
   * @param classes one more than the highest label
   */
  public record Format(int height, int width, int channels, int classes) {
    /** The numbers in one image: its pixels, in every channel. */
    public int pixels() {
      return channels * height * width;
    }

    ImageSize size() {
      return new ImageSize(height, width);
    }
  }

  Images(byte[] pixels, byte[] labels, Format format) {
    this.pixels = pixels;
    this.labels = labels;
    this.format = format;
  }

  /** The images' size and classes. */
  public Format format() {
    return format;
  }

  /** The number of images. */
  public int size() {
    return labels.length;
  }

  /** A copy of the images from one index up to another. */
  public Images slice(int from, int to) {
    return new Images(
        Arrays.copyOfRange(pixels, from * format.pixels(), to * format.pixels()),
        Arrays.copyOfRange(labels, from, to),
        format);
  }

  /** The same at half the height and width, with each pixel the mean of up to four. */
  public Images halved() {
    Format half =
        new Format(
            (format.height() + 1) / 2,
            (format.width() + 1) / 2,
            format.channels(),
            format.classes());
    byte[] means = new byte[size() * half.pixels()];
    for (int i = 0; i < means.length; i++) {
      int planeRow = i / half.width() / half.height() * format.height();
      int sum = 0;
      for (int corner = 0; corner < 4; corner++) {
        int row = Math.min(format.height() - 1, i / half.width() % half.height() * 2 + corner / 2);
        int column = Math.min(format.width() - 1, i % half.width() * 2 + corner % 2);
        sum += Byte.toUnsignedInt(pixels[(planeRow + row) * format.width() + column]);
      }
      means[i] = (byte) ((sum + 2) / 4);
    }
    return new Images(means, labels, half);
  }

  Images scaled(ImageSize size) {
    return new Images(
        format.size().scale(pixels, size),
        labels,
        new Format(size.height(), size.width(), format.channels(), format.classes()));
  }

  /** Whether every channel equals the first. */
  boolean isColourless() {
    return Arrays.equals(pixels, withChannels(format.channels()).pixels);
  }

  /** The first channel of each image, so many times. */
  Images withChannels(int channels) {
    int plane = format.height() * format.width();
    byte[] copies = new byte[size() * channels * plane];
    for (int i = 0; i < size() * channels; i++) {
      System.arraycopy(pixels, i / channels * format.pixels(), copies, i * plane, plane);
    }
    return new Images(
        copies, labels, new Format(format.height(), format.width(), channels, format.classes()));
  }

  /** So many minibatches, from as many shuffles of the images as it takes. */
  public Iterable<DataSet> drawnBatches(int count, int batchSize, long seed) {
    List<List<DataSet>> epochs =
        LongStream.rangeClosed(0, (long) count * batchSize / size())
            .mapToObj(epoch -> shuffledBatches(batchSize, seed + epoch))
            .toList();
    return Iterables.limit(Iterables.concat(epochs), count);
  }

  /** Up to so many of the images, in one minibatch. */
  public DataSet first(int count) {
    return batches(count).get(0);
  }

  /** A copy of the images of some classes. */
  public Images of(List<Integer> classes) {
    ByteArrayOutputStream kept = new ByteArrayOutputStream();
    ByteArrayOutputStream keptLabels = new ByteArrayOutputStream();
    for (int i = 0; i < size(); i++) {
      if (classes.contains(Byte.toUnsignedInt(labels[i]))) {
        kept.write(pixels, i * format.pixels(), format.pixels());
        keptLabels.write(labels[i]);
      }
    }
    if (keptLabels.size() == 0) {
      throw new IllegalArgumentException(
          "None of %d images is of the classes %s. Give data that has every class."
              .formatted(size(), classes));
    }
    return new Images(kept.toByteArray(), keptLabels.toByteArray(), format);
  }

  BitSet classesPresent() {
    BitSet present = new BitSet();
    IntStream.range(0, size()).forEach(i -> present.set(Byte.toUnsignedInt(labels[i])));
    return present;
  }

  Images relabelled(IntUnaryOperator label, int classes) {
    byte[] changed = new byte[size()];
    IntStream.range(0, size())
        .forEach(i -> changed[i] = (byte) label.applyAsInt(Byte.toUnsignedInt(labels[i])));
    return new Images(
        pixels, changed, new Format(format.height(), format.width(), format.channels(), classes));
  }

  /** All the images in one minibatch: flat rows of pixels in [0, 1], with one-hot labels. */
  public DataSet all() {
    return batches(size()).get(0);
  }

  /** Minibatches in order. Each is made when it is read from the list. */
  public List<DataSet> batches(int batchSize) {
    return partition(IntStream.range(0, size()).boxed().toList(), batchSize);
  }

  /** Minibatches in an order that depends on the seed alone. */
  public List<DataSet> shuffledBatches(int batchSize, long seed) {
    List<Integer> order =
        IntStream.range(0, size()).boxed().collect(Collectors.toCollection(ArrayList::new));
    Collections.shuffle(order, new Random(seed));
    return partition(order, batchSize);
  }

  private List<DataSet> partition(List<Integer> order, int batchSize) {
    return Lists.transform(Lists.partition(order, batchSize), this::gather);
  }

  private DataSet gather(List<Integer> indices) {
    int length = format.pixels();
    float[] features = new float[indices.size() * length];
    float[] oneHot = new float[indices.size() * format.classes()];
    for (int row = 0; row < indices.size(); row++) {
      int index = indices.get(row);
      for (int i = 0; i < length; i++) {
        features[row * length + i] = Byte.toUnsignedInt(pixels[index * length + i]) / 255f;
      }
      oneHot[row * format.classes() + Byte.toUnsignedInt(labels[index])] = 1;
    }
    return new DataSet(
        Nd4j.createFromArray(features).reshape(indices.size(), length),
        Nd4j.createFromArray(oneHot).reshape(indices.size(), format.classes()));
  }
}
