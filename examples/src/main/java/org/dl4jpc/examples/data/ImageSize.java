package org.dl4jpc.examples.data;

import java.io.IOException;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The size of an image.
 *
 * @param height the rows of pixels
 * @param width the columns of pixels
 */
public record ImageSize(int height, int width) {
  private static final Pattern TYPED =
      Pattern.compile("([1-9]\\d{0,3})(?:\\s*[x×,]\\s*([1-9]\\d{0,3}))?", Pattern.CASE_INSENSITIVE);

  /** Reads "32" or "32x48". */
  public static ImageSize parse(String text) {
    Matcher typed = TYPED.matcher(text.strip());
    if (!typed.matches()) {
      throw new IllegalArgumentException(
          "--size is \"%s\". Give a side such as 32, or a height and a width such as 32x48, each from 1 to 9999."
              .formatted(text));
    }
    return new ImageSize(
        Integer.parseInt(typed.group(1)),
        Integer.parseInt(Objects.requireNonNullElse(typed.group(2), typed.group(1))));
  }

  long pixels() {
    return (long) height * width;
  }

  /** Rangees planes of this size to another. Each new pixel is the mean of those that it covers. */
  byte[] scale(byte[] planes, ImageSize to) {
    if (equals(to)) {
      return planes;
    }
    byte[] scaled = new byte[Math.toIntExact(planes.length / pixels() * to.pixels())];
    for (int i = 0; i < scaled.length; i++) {
      int plane = (int) (i / to.pixels() * pixels());
      long row = i / to.width % to.height;
      long column = i % to.width;
      long sum = 0;
      int count = 0;
      for (long y = row * height / to.height; y * to.height < (row + 1) * height; y++) {
        for (long x = column * width / to.width; x * to.width < (column + 1) * width; x++) {
          sum += Byte.toUnsignedInt(planes[(int) (plane + y * width + x)]);
          count++;
        }
      }
      scaled[i] = (byte) ((sum + count / 2) / count);
    }
    return scaled;
  }

  /** Refuses more pixels than the examples keep in memory. */
  void checkLimit(Object source, long images, int channels) throws IOException {
    if ((double) pixels() * images * channels > 1L << 30) {
      throw new IOException(
          "%s holds %d images of %s, which is past the limit of 1 GiB of pixels. Give fewer, or a smaller --size."
              .formatted(source, images, this));
    }
  }

  @Override
  public String toString() {
    return height + " x " + width;
  }
}
