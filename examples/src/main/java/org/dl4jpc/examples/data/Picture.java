package org.dl4jpc.examples.data;

import java.awt.color.ColorSpace;
import java.awt.image.BufferedImage;
import java.io.EOFException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import javax.imageio.ImageIO;
import javax.imageio.ImageReader;
import javax.imageio.stream.FileImageInputStream;
import javax.imageio.stream.ImageInputStream;

/** One image file, known by its contents. Its errors name the file. */
final class Picture {
  static final int CHANNELS = 3;

  /** What a file's header claims. */
  record Size(int height, int width) {
    @Override
    public String toString() {
      return height + " x " + width;
    }
  }

  private interface Reading<T> {
    T from(ImageReader reader) throws IOException;
  }

  private Picture() {}

  static Size sizeOf(Path file) throws IOException {
    return read(file, Picture::sizeIn);
  }

  /**
   * Writes planes of red, green and blue, if it has the size, and gives the size that it has.
   * Transparency is left out.
   */
  static Size decode(Path file, Size size, byte[] target, int offset) throws IOException {
    return read(
        file,
        reader -> {
          Size own = sizeIn(reader);
          if (own.equals(size)) {
            writePlanes(decode(reader), target, offset);
          }
          return own;
        });
  }

  private static Size sizeIn(ImageReader reader) throws IOException {
    return new Size(reader.getHeight(0), reader.getWidth(0));
  }

  private static BufferedImage decode(ImageReader reader) throws IOException {
    List<String> warnings = new ArrayList<>();
    reader.addIIOReadWarningListener((source, warning) -> warnings.add(warning));
    BufferedImage decoded = reader.read(0);
    // The JPEG reader fills in what is missing, and only warns.
    if (warnings.stream().anyMatch(warning -> warning.matches("(?is).*(truncated|premature).*"))) {
      throw new EOFException("it is cut off");
    }
    return decoded;
  }

  private static void writePlanes(BufferedImage image, byte[] target, int offset) {
    int width = image.getWidth();
    int plane = width * image.getHeight();
    // Java would brighten grey on its way to RGB.
    boolean grey = image.getColorModel().getColorSpace().getType() == ColorSpace.TYPE_GRAY;
    int white = (1 << image.getColorModel().getComponentSize(0)) - 1;
    int[] values =
        grey
            ? image.getRaster().getSamples(0, 0, width, image.getHeight(), 0, (int[]) null)
            : image.getRGB(0, 0, width, image.getHeight(), null, 0, width);
    for (int channel = 0; channel < CHANNELS; channel++) {
      for (int i = 0; i < plane; i++) {
        target[offset + channel * plane + i] =
            (byte) (grey ? values[i] * 255 / white : values[i] >> (8 * (CHANNELS - 1 - channel)));
      }
    }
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
