package org.dl4jpc.examples.reproduce.vision;

import java.io.IOException;
import java.util.Random;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.examples.display.Gallery;
import org.dl4jpc.examples.display.Progress;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.layers.PredNetLayer;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.ops.transforms.Transforms;

/** PredNet learns to foresee a square that moves on a torus, in one of eight directions. */
public final class NextFrame {
  private static final int SIZE = 8;
  private static final int SQUARE = 3;
  private static final int FRAMES = 5;
  private static final int UPDATES = 800;

  private NextFrame() {}

  public static void run(Lab lab) throws IOException {
    MultiLayerNetwork network =
        Lab.TWIN.wrap(
            Lab.initialised(
                new NeuralNetConfiguration.Builder()
                    .seed(1)
                    .updater(new Adam(0.005))
                    .list(new PredNetLayer.Builder(SIZE, SIZE, 1).levels(4, 8).build()),
                InputType.recurrent(SIZE * SIZE)));
    Random random = new Random(1);
    try (Progress progress = new Progress("PredNet", UPDATES)) {
      for (int step = 0; step < UPDATES; step++) {
        INDArray films = films(8, random);
        network.fit(films, films);
        progress.step();
      }
    }
    INDArray test = films(500, random);
    INDArray predicted = network.output(test);
    INDArray errors = Transforms.pow(predicted.sub(test), 2).mean(0, 1);
    double later = errors.get(NDArrayIndex.interval(2, FRAMES)).meanNumber().doubleValue();
    double copying = test.slice(1, 2).squaredDistance(test.slice(2, 2)) / test.slice(1, 2).length();
    lab.figure(
        "Squared error of frame 2, whose direction is unknown",
        errors.getDouble(1),
        4,
        "0.0742 at best");
    lab.figure("Squared error of frames 3 to 5", later, 4, "0 at best");
    lab.figure("The same, by copying the last frame", copying, 4, "0.123");
    lab.figure("PredNet over copying", later / copying, 3);
    Gallery gallery = new Gallery("Five frames, each predicted from the earlier ones", SIZE, SIZE);
    for (int film = 0; film < 2; film++) {
      gallery
          .row("Seen", test.slice(film).transpose())
          .row("Predicted", predicted.slice(film).transpose());
    }
    lab.save("prednet", gallery.png());
  }

  private static INDArray films(int count, Random random) {
    float[][][] films = new float[count][SIZE * SIZE][FRAMES];
    for (float[][] film : films) {
      int top = random.nextInt(SIZE);
      int left = random.nextInt(SIZE);
      // Of the nine neighbours, the one that stands still is left out.
      int direction = (5 + random.nextInt(8)) % 9;
      for (int time = 0; time < FRAMES; time++) {
        for (int pixel = 0; pixel < SQUARE * SQUARE; pixel++) {
          int row = Math.floorMod(top + pixel / SQUARE + time * (direction / 3 - 1), SIZE);
          int column = Math.floorMod(left + pixel % SQUARE + time * (direction % 3 - 1), SIZE);
          film[row * SIZE + column][time] = 1;
        }
      }
    }
    return Nd4j.createFromArray(films);
  }
}
