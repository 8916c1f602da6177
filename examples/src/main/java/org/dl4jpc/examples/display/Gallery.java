package org.dl4jpc.examples.display;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.awt.Color;
import java.awt.Font;
import java.awt.Graphics2D;
import java.awt.RenderingHints;
import java.awt.font.FontRenderContext;
import java.awt.image.BufferedImage;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import javax.imageio.ImageIO;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Rows of small grey pictures, each row under its caption. */
public final class Gallery {
  private static final int GAP = 6;
  private static final int LINE = 26;
  private static final Font CAPTION = new Font(Font.SANS_SERIF, Font.PLAIN, 14);
  private static final Font TITLE = CAPTION.deriveFont(Font.BOLD);

  private record Row(String caption, List<float[]> pictures) {}

  private final String title;
  private final int height;
  private final int width;
  private final int zoom;
  private final List<Row> rows = new ArrayList<>();

  /** Starts empty, for pictures of one size. */
  public Gallery(String title, int height, int width) {
    this.title = title;
    this.height = height;
    this.width = width;
    zoom = Math.max(1, Math.max(80 / Math.max(height, width), 720 / (height * width)));
  }

  /**
   * Adds a row, from a matrix with one picture to a row. 0 is white and 1 is black. With an empty
   * caption, it carries on the row above.
   */
  @CanIgnoreReturnValue
  public Gallery row(String caption, INDArray pictures) {
    rows.add(new Row(caption, List.of(pictures.toFloatMatrix())));
    return this;
  }

  /** Adds a row of signed pictures, each scaled to its largest value, with zero as mid-grey. */
  @CanIgnoreReturnValue
  public Gallery signedRow(String caption, INDArray pictures) {
    return row(caption, pictures.divColumnVector(pictures.normmax(1).add(1e-12).mul(2)).addi(0.5));
  }

  /** The gallery as a PNG file's bytes. */
  public byte[] png() throws IOException {
    int widest =
        rows.stream()
            .mapToInt(
                row ->
                    Math.max(
                        widthOf(row.caption(), CAPTION),
                        row.pictures().size() * (width * zoom + GAP)))
            .reduce(widthOf(title, TITLE), Math::max);
    BufferedImage image =
        new BufferedImage(
            widest + 2 * GAP,
            LINE + GAP + rows.stream().mapToInt(this::heightOf).sum(),
            BufferedImage.TYPE_INT_RGB);
    Graphics2D canvas = image.createGraphics();
    canvas.setRenderingHint(
        RenderingHints.KEY_TEXT_ANTIALIASING, RenderingHints.VALUE_TEXT_ANTIALIAS_ON);
    canvas.setColor(new Color(0xdce6f0));
    canvas.fillRect(0, 0, image.getWidth(), image.getHeight());
    write(title, TITLE, 0, canvas);
    int top = LINE;
    for (Row row : rows) {
      write(row.caption(), CAPTION, top, canvas);
      top += heightOf(row);
      for (int column = 0; column < row.pictures().size(); column++) {
        draw(
            row.pictures().get(column),
            GAP + column * (width * zoom + GAP),
            top - GAP - height * zoom,
            canvas);
      }
    }
    canvas.dispose();
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    ImageIO.write(image, "png", bytes);
    return bytes.toByteArray();
  }

  private int heightOf(Row row) {
    return (row.caption().isEmpty() ? 0 : LINE) + height * zoom + GAP;
  }

  private static int widthOf(String text, Font font) {
    return GAP
        + (int) font.getStringBounds(text, new FontRenderContext(null, true, false)).getWidth();
  }

  private static void write(String text, Font font, int top, Graphics2D canvas) {
    canvas.setColor(Color.BLACK);
    canvas.setFont(font);
    canvas.drawString(text, GAP, top + LINE - GAP - 1);
  }

  private void draw(float[] picture, int left, int top, Graphics2D canvas) {
    for (int pixel = 0; pixel < picture.length; pixel++) {
      float grey = 1 - Math.max(0, Math.min(1, picture[pixel]));
      canvas.setColor(new Color(grey, grey, grey));
      canvas.fillRect(left + pixel % width * zoom, top + pixel / width * zoom, zoom, zoom);
    }
  }
}
