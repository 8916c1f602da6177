package org.dl4jpc.examples.data;

import java.awt.geom.Line2D;
import java.util.List;
import java.util.Random;

/** Draws seven-segment digits with random position, size, slant, thickness and noise. */
final class GeneratedDigits {
  private static final int SIZE = 28;

  /** The ends of each segment, on a grid one wide and two high. */
  private static final int[][] SEGMENTS = {
    {0, 0, 1, 0}, {1, 0, 1, 1}, {1, 1, 1, 2}, {0, 2, 1, 2}, {0, 1, 0, 2}, {0, 0, 0, 1}, {0, 1, 1, 1}
  };

  private static final List<String> LIT =
      List.of(
          "012345", "12", "01346", "01236", "1256", "02356", "023456", "012", "0123456", "012356");

  private GeneratedDigits() {}

  static Images draw(int count, long seed) {
    Random random = new Random(seed);
    byte[] pixels = new byte[count * SIZE * SIZE];
    byte[] labels = new byte[count];
    for (int image = 0; image < count; image++) {
      labels[image] = (byte) random.nextInt(LIT.size());
      List<Line2D> strokes = strokes(LIT.get(labels[image]), random);
      double thickness = random.nextDouble(1.2, 2.2);
      for (int pixel = 0; pixel < SIZE * SIZE; pixel++) {
        int x = pixel % SIZE;
        int y = pixel / SIZE;
        double distance = SIZE;
        for (Line2D stroke : strokes) {
          distance = Math.min(distance, stroke.ptSegDist(x, y));
        }
        pixels[image * SIZE * SIZE + pixel] =
            (byte)
                Math.round(255 * unit(unit(thickness - distance) + 0.15 * random.nextGaussian()));
      }
    }
    return new Images(pixels, labels, new Images.Format(SIZE, SIZE, 1, LIT.size()));
  }

  private static List<Line2D> strokes(String lit, Random random) {
    double left = random.nextDouble(6, 12);
    double top = random.nextDouble(3, 7);
    double width = random.nextDouble(7, 11);
    double halfHeight = random.nextDouble(7, 9.5);
    double slant = random.nextDouble(-2, 2);
    return lit.chars()
        .mapToObj(index -> SEGMENTS[index - '0'])
        .<Line2D>map(
            ends ->
                new Line2D.Double(
                    left + width * ends[0] + slant * (1 - ends[1]),
                    top + halfHeight * ends[1],
                    left + width * ends[2] + slant * (1 - ends[3]),
                    top + halfHeight * ends[3]))
        .toList();
  }

  private static double unit(double value) {
    return Math.max(0, Math.min(1, value));
  }
}
