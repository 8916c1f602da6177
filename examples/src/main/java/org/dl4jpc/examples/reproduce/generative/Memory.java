package org.dl4jpc.examples.reproduce.generative;

import java.io.IOException;
import java.util.Arrays;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInit;
import org.dl4jpc.examples.data.Images;
import org.dl4jpc.examples.display.Gallery;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.reproduce.lab.Matrices;
import org.dl4jpc.layers.SelfPredictionLayer;
import org.dl4jpc.optim.Inference;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.ops.transforms.Transforms;

/**
 * A recurrent associative memory (Tang et al. 2023): pixels that predict each other store images,
 * and inference recalls them from a part.
 */
public final class Memory {
  private static final int STORED = 100;

  /** The mean squared error under which an image counts as recalled. */
  private static final double RECALLED = 0.005;

  private Memory() {}

  public static void run(Lab lab) throws IOException {
    closedForm(lab);
    Images.Format format = lab.data().format();
    INDArray images = lab.data().train().first(STORED).getFeatures();
    INDArray top = Matrices.firstColumns(images, format.pixels() / 2);
    INDArray cues = images.mul(top);
    MultiLayerNetwork memory = store(images, lab.epochs(600));
    INDArray recalled =
        Inference.on(memory)
            .using(Lab.strict(0.5, 1000).build())
            .clamp("input", images, top)
            .run()
            .value("input");
    INDArray signs = signsOf(images.sub(0.5));
    INDArray hebbian = hebbianRecall(signs, top).addi(1).divi(2);
    INDArray overlaps = cues.mmul(cues.transpose());
    INDArray modern = images.getRows(overlaps.argMax(1).toIntVector());
    INDArray nearest =
        images.getRows(
            overlaps.mul(2).subiRowVector(cues.mul(cues).sum(1)).argMax(1).toIntVector());
    String of = " of " + images.rows() + ", ";
    lab.figure("Recalled" + of + "by predictive coding", count(recalled, images), 0, "100");
    lab.figure(
        "Recalled" + of + "by a Hebbian Hopfield network", count(hebbian, signs.add(1).divi(2)), 0);
    lab.figure("Recalled" + of + "by a modern Hopfield network", count(modern, images), 0);
    lab.figure("Recalled" + of + "by the nearest neighbour", count(nearest, images), 0);

    INDArray noisy = Nd4j.randn(images.shape()).muli(Math.sqrt(0.2)).addi(images);
    INDArray denoised =
        Inference.on(memory)
            .using(Lab.strict(0.5, 100).build())
            .start("input", noisy)
            .run()
            .value("input");
    lab.figure("Recalled" + of + "by predictive coding from noise", count(denoised, images), 0);
    lab.save(
        "memory",
        new Gallery("Recall from the top half", format.height(), format.width())
            .row("Stored", Matrices.few(images))
            .row("The cue", Matrices.few(cues))
            .row("Predictive coding", Matrices.few(recalled))
            .row("A Hebbian Hopfield network", Matrices.few(hebbian))
            .row("A modern Hopfield network", Matrices.few(modern))
            .png());
  }

  /** For data of the precision matrix Λ, the weights go to I − Λ diag(Λ)⁻¹. */
  private static void closedForm(Lab lab) {
    Nd4j.getRandom().setSeed(1);
    INDArray data = Nd4j.randn(DataType.DOUBLE, 500, 8);
    data.addi(data.mmul(Nd4j.randn(DataType.DOUBLE, 8, 8)).muli(0.15)).subi(data.mean(true, 0));
    INDArray precision = Matrices.toArray(Matrices.covariance(data).invert());
    INDArray exact =
        Nd4j.eye(8).castTo(DataType.DOUBLE).subi(precision.divRowVector(Nd4j.diag(precision)));
    lab.figure(
        "Largest distance of the weights from their closed form",
        store(data, 1000).getParam("0_W").sub(exact).amaxNumber().doubleValue(),
        -1,
        "0");
  }

  private static MultiLayerNetwork store(INDArray patterns, int steps) {
    MultiLayerNetwork memory =
        Lab.TWIN.wrap(
            Lab.initialised(
                new NeuralNetConfiguration.Builder()
                    .seed(1)
                    .dataType(patterns.dataType())
                    .weightInit(WeightInit.ZERO)
                    .updater(new Nesterovs(stableRate(patterns), 0.95))
                    .list(new SelfPredictionLayer.Builder().build()),
                patterns.columns()));
    for (int step = 0; step < steps; step++) {
      memory.fit(patterns, patterns);
    }
    return memory;
  }

  /** The mean squared length of a pattern bounds the curvature. */
  private static double stableRate(INDArray patterns) {
    return 1.3 / (1 + patterns.mul(patterns).sum(1).meanNumber().doubleValue());
  }

  private static INDArray hebbianRecall(INDArray signs, INDArray seen) {
    INDArray weights =
        signs.transpose().mmul(signs).subi(Nd4j.eye(signs.columns()).muli(signs.rows()));
    INDArray state = signs.mul(seen);
    for (int round = 0; round < 20; round++) {
      state = signsOf(state.mmul(weights)).muli(seen.rsub(1)).addi(signs.mul(seen));
    }
    return state;
  }

  private static INDArray signsOf(INDArray values) {
    return values.gt(0).castTo(DataType.FLOAT).muli(2).subi(1);
  }

  private static double count(INDArray recalled, INDArray stored) {
    return Arrays.stream(Transforms.pow(recalled.sub(stored), 2).mean(1).toDoubleVector())
        .filter(error -> error < RECALLED)
        .count();
  }
}
