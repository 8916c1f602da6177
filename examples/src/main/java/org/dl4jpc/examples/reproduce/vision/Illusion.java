package org.dl4jpc.examples.reproduce.vision;

import java.io.IOException;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.examples.display.Gallery;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.layers.LateralLayer;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Lateral predictive coding: one grey looks darker among white squares than among black ones. */
public final class Illusion {
  private static final int HEIGHT = 3;
  private static final int WIDTH = 6;
  private static final int LEFT_CENTRE = WIDTH + 1;
  private static final int RIGHT_CENTRE = WIDTH + 4;

  private Illusion() {}

  public static void run(Lab lab) throws IOException {
    int size = HEIGHT * WIDTH;
    MultiLayerNetwork network =
        Lab.initialised(
            new NeuralNetConfiguration.Builder().list(new LateralLayer.Builder().build()), size);
    INDArray picture = Nd4j.zeros(1, size);
    for (int i = 0; i < size; i++) {
      picture.putScalar(
          i, i == LEFT_CENTRE || i == RIGHT_CENTRE ? 0.6 : i % WIDTH < WIDTH / 2 ? 0 : 1);
      for (int j = 0; j < size; j++) {
        boolean neighbours =
            Math.max(Math.abs(i / WIDTH - j / WIDTH), Math.abs(i % WIDTH - j % WIDTH)) == 1;
        network.getParam("0_W").putScalar(i, j, neighbours ? 0.05 : 0);
      }
    }
    INDArray perceived = network.output(picture);
    lab.figure("Grey among white", perceived.getDouble(LEFT_CENTRE), 4, "0.624");
    lab.figure("Grey among black", perceived.getDouble(RIGHT_CENTRE), 4, "0.254");
    lab.save(
        "illusion",
        new Gallery("One grey among white, and among black", HEIGHT, WIDTH)
            .row("Shown", picture)
            .row("The steady errors", perceived)
            .png());
  }
}
