package org.dl4jpc.examples.reproduce.vision;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.stream.IntStream;
import org.apache.commons.lang3.ArrayUtils;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.examples.data.Images;
import org.dl4jpc.examples.display.Gallery;
import org.dl4jpc.examples.display.Progress;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.reproduce.lab.Matrices;
import org.dl4jpc.layers.LateralLayer;
import org.dl4jpc.layers.LateralResponse;
import org.dl4jpc.optim.PcOptimizer;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.ops.transforms.Transforms;
import org.nd4j.linalg.schedule.ISchedule;
import org.nd4j.linalg.schedule.MapSchedule;
import org.nd4j.linalg.schedule.ScheduleType;

/** Lateral predictive coding of images: familiar signals leave small errors, and settle fast. */
public final class Lateral {
  private record Published(
      int penalty, String error, String time, String asymmetry, String cosine) {}

  private static final int TIMED_IMAGES = 2000;

  private Lateral() {}

  public static void run(Lab lab) throws IOException {
    Images.Format format = lab.data().format();
    INDArray images = lab.data().train().all().getFeatures();
    // The cost depends on the data only through its correlations, so a few rows make a full batch.
    INDArray standIns = Matrices.standIns(images);
    INDArray some =
        images.get(NDArrayIndex.interval(0, Math.min(TIMED_IMAGES, images.rows()))).dup();
    INDArray shuffled = shufflePixels(some);

    for (Published paper :
        List.of(
            new Published(50, "0.23", "0.41", "0.278", ""),
            new Published(1, "0.16", "0.31", "0.476", "0.93"))) {
      String title = "Penalty " + paper.penalty();
      Layer layer = train(title, paper.penalty(), standIns, lab.epochs(300));
      INDArray weights = layer.getParam("W");
      LateralResponse response = LateralResponse.of(layer, some);
      lab.figure(
          title + ": error over its start",
          Math.pow(
              LateralResponse.of(layer, standIns).errors().norm2Number().doubleValue()
                  / standIns.norm2Number().doubleValue(),
              2),
          3,
          paper.error());
      lab.figure(
          title + ": response time",
          Arrays.stream(response.responseTimes()).average().orElseThrow(),
          3,
          paper.time());
      lab.figure(
          title + ": response time, shuffled pixels",
          Arrays.stream(LateralResponse.of(layer, shuffled).responseTimes())
              .average()
              .orElseThrow(),
          3,
          "slower");
      lab.figure(title + ": asymmetry", asymmetry(weights), 3, paper.asymmetry());
      lab.figure(
          title + ": cosine of input and prediction",
          some.mul(response.predictions())
              .sum(1)
              .divi(some.norm2(1))
              .divi(response.predictions().norm2(1))
              .meanNumber()
              .doubleValue(),
          3,
          paper.cosine());

      INDArray digits = some.get(NDArrayIndex.interval(0, Math.min(8, some.rows())));
      INDArray damaged = digits.mul(Nd4j.rand(digits.shape()).gt(0.3).castTo(DataType.FLOAT));
      int[] neurons =
          IntStream.range(0, 8)
              .map(
                  i ->
                      (format.height() / 4 + i * format.height() / 16) * format.width()
                          + format.width() / 3
                          + i % 3 * format.width() / 7)
              .toArray();
      lab.save(
          "lateral-" + paper.penalty(),
          new Gallery(title, format.height(), format.width())
              .signedRow(
                  "The weights onto eight neurons, with zero as grey", weights.getRows(neurons))
              .row("Digits", digits)
              .row("With 30% of their pixels taken out", damaged)
              .row(
                  "What the other pixels predict", LateralResponse.of(layer, damaged).predictions())
              .png());
    }
  }

  private static Layer train(String title, double penalty, INDArray signals, int steps) {
    // The first errors are large, and a rate that suits the end would overshoot on them.
    ISchedule rate =
        new MapSchedule.Builder(ScheduleType.ITERATION)
            .add(0, 0.002)
            .add(30, 0.02)
            .add(60, 0.1)
            .build();
    MultiLayerNetwork network =
        PcOptimizer.defaults()
            .wrap(
                Lab.initialised(
                    new NeuralNetConfiguration.Builder()
                        .seed(1)
                        .updater(new Nesterovs(rate, 0.9))
                        .list(new LateralLayer.Builder().penalty(penalty).build()),
                    signals.columns()));
    try (Progress progress = new Progress(title, steps)) {
      // With a low penalty the cost falls toward the edge of stability, where the guard ends
      // learning.
      LateralLayer settings = (LateralLayer) network.getLayer(0).conf().getLayer();
      for (int step = 1; step <= steps && settings.getRateFactor() > 0.1; step++) {
        network.fit(signals, signals);
        progress.step();
        if (step % 50 == 0) {
          progress.note(String.format(Locale.ROOT, "step %d, cost %.4f", step, network.score()));
        }
      }
    }
    return network.getLayer(0);
  }

  /**
   * The mean of |wᵢⱼ − wⱼᵢ| / (|wᵢⱼ| + |wⱼᵢ|) over all pairs, with 0 for a pair without weights.
   */
  private static double asymmetry(INDArray weights) {
    INDArray sizes =
        Transforms.abs(weights).addi(Transforms.abs(weights.transpose())).addi(Float.MIN_NORMAL);
    return Transforms.abs(weights.sub(weights.transpose())).divi(sizes).sumNumber().doubleValue()
        / (weights.length() - weights.rows());
  }

  private static INDArray shufflePixels(INDArray images) {
    Random random = new Random(1);
    float[][] rows = images.toFloatMatrix();
    for (float[] row : rows) {
      ArrayUtils.shuffle(row, random);
    }
    return Nd4j.createFromArray(rows);
  }
}
