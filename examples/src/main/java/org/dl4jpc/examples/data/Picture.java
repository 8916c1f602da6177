package org.dl4jpc.examples.data;

import java.awt.color.ColorSpace;
import java.awt.image.BufferedImage;
import java.io.EOFException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import javax.imageio.ImageIO;
import javax.imageio.ImageReadParam;
import javax.imageio.ImageReader;
import javax.imageio.stream.FileImageInputStream;
import javax.imageio.stream.ImageInputStream;

/** One image file, known by its contents. Its errors name the file. */
final class Picture {
  static final int CHANNELS = 3;

  private static final long MOST_PIXELS = 1 << 28;

  /** A large photo is decoded only at so many times the wanted size. */
  private static final int OVERSAMPLING = 4;

  private interface Reading<T> {
    T from(ImageReader reader) throws IOException;
  }

  private Picture() {}

  /** What its header claims. */
  static ImageSize sizeOf(Path file) throws IOException {
    return read(file, Picture::sizeIn);
  }

  /** Its planes of red, green and blue, rangeed to a size. */
  static byte[] decode(Path file, ImageSize size) throws IOException {
    return read(
        file,
        reader -> {
          ImageSize own = sizeIn(reader);
          if (own.pixels() > MOST_PIXELS) {
            throw new IOException(
                "it is %s, which is past the limit of 268 million pixels".formatted(own));
          }
          ImageReadParam sampling = reader.getDefaultReadParam();
          sampling.setSourceSubsampling(
              Math.max(1, own.width() / size.width() / OVERSAMPLING),
              Math.max(1, own.height() / size.height() / OVERSAMPLING),
              0,
              0);
          BufferedImage image = decode(reader, sampling);
          byte[] planes = planes(image, 255);
          // White ink would vanish on white.
          boolean blank =
              image.getColorModel().hasAlpha()
                  && IntStream.range(0, planes.length).allMatch(i -> planes[i] == -1);
          return new ImageSize(image.getHeight(), image.getWidth())
              .scale(blank ? planes(image, 0) : planes, size);
        });
  }

  private static ImageSize sizeIn(ImageReader reader) throws IOException {
    return new ImageSize(reader.getHeight(0), reader.getWidth(0));
  }

  private static BufferedImage decode(ImageReader reader, ImageReadParam sampling)
      throws IOException {
    List<String> warnings = new ArrayList<>();
    reader.addIIOReadWarningListener((source, warning) -> warnings.add(warning));
    BufferedImage decoded = reader.read(0, sampling);
    // The JPEG reader fills in what is missing, and only warns.
    if (warnings.stream().anyMatch(warning -> warning.matches("(?is).*(truncated|premature).*"))) {
      throw new EOFException("it is cut off");
    }
    return decoded;
  }

  /** The image as it looks on a grey paper, from 0 for black to 255 for white. */
  private static byte[] planes(BufferedImage image, int paper) {
    int width = image.getWidth();
    int plane = width * image.getHeight();
    int[] colours = image.getRGB(0, 0, width, image.getHeight(), null, 0, width);
    // Java would brighten grey on its way to RGB.
    int[] greys =
        image.getColorModel().getColorSpace().getType() == ColorSpace.TYPE_GRAY
            ? image.getRaster().getSamples(0, 0, width, image.getHeight(), 0, (int[]) null)
            : null;
    int white = (1 << image.getColorModel().getComponentSize(0)) - 1;
    byte[] planes = new byte[CHANNELS * plane];
    for (int channel = 0; channel < CHANNELS; channel++) {
      for (int i = 0; i < plane; i++) {
        int ink =
            greys != null
                ? greys[i] * 255 / white
                : (colours[i] >> (8 * (CHANNELS - 1 - channel))) & 255;
        int opacity = colours[i] >>> 24;
        planes[channel * plane + i] = (byte) ((ink * opacity + paper * (255 - opacity)) / 255);
      }
    }
    return planes;
  }

  private static <T> T read(Path file, Reading<T> reading) throws IOException {
    try (ImageInputStream in = new FileImageInputStream(file.toFile())) {
      Iterator<ImageReader> readers = ImageIO.getImageReaders(in);
      if (!readers.hasNext()) {
        throw new IOException("it is no PNG, JPEG, BMP, GIF or TIFF");
      }
      ImageReader reader = readers.next();
      try {
        reader.setInput(in, true, true);
        return reading.from(reader);
      } finally {
        reader.dispose();
      }
    } catch (IOException | RuntimeException e) {
      throw new IOException(
          "%s cannot be read: %s. Replace it with a sound image, or remove it."
              .formatted(file, e.getMessage()),
          e);
    }
  }
}
