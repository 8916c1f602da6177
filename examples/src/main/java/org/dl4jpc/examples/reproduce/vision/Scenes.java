package org.dl4jpc.examples.reproduce.vision;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.math3.stat.StatUtils;
import org.dl4jpc.examples.reproduce.lab.Matrices;
import org.ejml.simple.SimpleMatrix;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.guava.primitives.Doubles;

/** Generated pictures, filtered as by a retina, and the three patches that a model sees of them. */
final class Scenes {
  static final int PATCH = 16;
  static final int PATCHES = 3;
  private static final int APART = 5;
  static final int SPAN = PATCH + (PATCHES - 1) * APART;
  private static final int SIZE = 256;
  private static final double WINDOW = 4;

  private final Random random = new Random(1);
  private final List<double[][]> scenes = Stream.generate(this::rectangles).limit(5).toList();

  /** End-stopping needs long contours: discs and noise do not give it. */
  private double[][] rectangles() {
    double[][] scene = new double[SIZE][SIZE];
    for (int i = 0; i < 600; i++) {
      int thick = 2 + random.nextInt(10);
      int length = 30 + random.nextInt(90);
      boolean level = random.nextBoolean();
      paint(
          scene,
          random.nextInt(SIZE),
          random.nextInt(SIZE),
          level ? thick : length,
          level ? length : thick,
          random.nextDouble() - 0.5);
    }
    double[][] filtered = filtered(scene);
    double spread = Math.sqrt(StatUtils.variance(Doubles.concat(filtered)));
    Arrays.stream(filtered).forEach(row -> Arrays.setAll(row, x -> row[x] / spread));
    return filtered;
  }

  /** For each of the three patches, a row for each of some random places. */
  INDArray[] sample(int count) {
    return byPatch(
        Stream.generate(
                () ->
                    patches(
                        scenes.get(random.nextInt(scenes.size())),
                        random.nextInt(SIZE - PATCH),
                        random.nextInt(SIZE - SPAN)))
            .limit(count)
            .toList());
  }

  /** The same for level, dark bars of some lengths, through the middle patch. */
  static INDArray[] bars(int[] lengths) {
    return byPatch(
        Arrays.stream(lengths)
            .mapToObj(
                length -> {
                  double[][] scene = new double[2 * SPAN][2 * SPAN];
                  paint(scene, SPAN, SPAN, 2, length, -10);
                  return patches(filtered(scene), SPAN - PATCH / 2, SPAN / 2);
                })
            .toList());
  }

  private static void paint(
      double[][] scene, int row, int column, int height, int width, double grey) {
    for (int y = Math.max(0, row - height / 2);
        y < Math.min(scene.length, row - height / 2 + height);
        y++) {
      Arrays.fill(
          scene[y],
          Math.max(0, column - width / 2),
          Math.min(scene.length, column - width / 2 + width),
          grey);
    }
  }

  /** A difference of Gaussians. */
  private static double[][] filtered(double[][] scene) {
    return blurred(scene, 1.5).minus(blurred(scene, 3)).toArray2();
  }

  private static SimpleMatrix blurred(double[][] scene, double width) {
    SimpleMatrix blur = Matrices.gaussianBlur(scene.length, width);
    return blur.mult(new SimpleMatrix(scene)).mult(blur.transpose());
  }

  private static float[][] patches(double[][] scene, int top, int left) {
    float[][] patches = new float[PATCHES][PATCH * PATCH];
    double middle = (PATCH - 1) / 2.0;
    for (int y = 0; y < PATCH; y++) {
      for (int x = 0; x < PATCH; x++) {
        double window =
            Math.exp(
                -((y - middle) * (y - middle) + (x - middle) * (x - middle))
                    / (2 * WINDOW * WINDOW));
        for (int patch = 0; patch < PATCHES; patch++) {
          patches[patch][y * PATCH + x] =
              (float) (window * scene[top + y][left + patch * APART + x]);
        }
      }
    }
    return patches;
  }

  private static INDArray[] byPatch(List<float[][]> places) {
    return IntStream.range(0, PATCHES)
        .mapToObj(
            patch ->
                Nd4j.createFromArray(
                    places.stream().map(place -> place[patch]).toArray(float[][]::new)))
        .toArray(INDArray[]::new);
  }
}
