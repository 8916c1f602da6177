package org.dl4jpc.examples.display;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.awt.Color;
import java.awt.Graphics2D;
import java.awt.image.BufferedImage;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import javax.imageio.ImageIO;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Rows of small grey pictures. */
public final class Gallery {
  private static final int GAP = 4;

  private final int height;
  private final int width;
  private final int zoom;
  private final List<float[][]> rows = new ArrayList<>();

  /** Starts empty, for pictures of one size. */
  public Gallery(int height, int width) {
    this.height = height;
    this.width = width;
    zoom = Math.max(3, 240 / (height * width) * 3);
  }

  /** Adds a row, from a matrix with one picture to a row. 0 is white and 1 is black. */
  @CanIgnoreReturnValue
  public Gallery row(INDArray pictures) {
    rows.add(pictures.toFloatMatrix());
    return this;
  }

  /** Adds a row of signed pictures, each scaled to its largest value, with zero as mid-grey. */
  @CanIgnoreReturnValue
  public Gallery signedRow(INDArray pictures) {
    return row(pictures.divColumnVector(pictures.normmax(1).add(1e-12).mul(2)).addi(0.5));
  }

  /** The gallery as a PNG file's bytes. */
  public byte[] png() throws IOException {
    int columns = rows.stream().mapToInt(row -> row.length).max().orElse(1);
    BufferedImage image =
        new BufferedImage(
            GAP + columns * (width * zoom + GAP),
            GAP + rows.size() * (height * zoom + GAP),
            BufferedImage.TYPE_INT_RGB);
    Graphics2D canvas = image.createGraphics();
    canvas.setColor(new Color(0x9db8d2));
    canvas.fillRect(0, 0, image.getWidth(), image.getHeight());
    for (int row = 0; row < rows.size(); row++) {
      for (int column = 0; column < rows.get(row).length; column++) {
        float[] picture = rows.get(row)[column];
        for (int pixel = 0; pixel < picture.length; pixel++) {
          float grey = 1 - Math.max(0, Math.min(1, picture[pixel]));
          canvas.setColor(new Color(grey, grey, grey));
          canvas.fillRect(
              GAP + column * (width * zoom + GAP) + pixel % width * zoom,
              GAP + row * (height * zoom + GAP) + pixel / width * zoom,
              zoom,
              zoom);
        }
      }
    }
    canvas.dispose();
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    ImageIO.write(image, "png", bytes);
    return bytes.toByteArray();
  }
}
