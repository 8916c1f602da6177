package org.dl4jpc.examples.reproduce.vision;

import java.io.IOException;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.apache.commons.lang3.ArrayUtils;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.distribution.NormalDistribution;
import org.deeplearning4j.nn.conf.graph.SubsetVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.display.Gallery;
import org.dl4jpc.examples.display.Progress;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.reproduce.lab.Matrices;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.Prior;
import org.dl4jpc.layers.SelfPredictionLayer;
import org.dl4jpc.layers.ValueLayer;
import org.dl4jpc.layers.Wiring;
import org.dl4jpc.optim.Inference;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.ops.transforms.Transforms;

/**
 * Rao and Ballard (1999). A higher level learns that contours go on, so it predicts a long bar and
 * not a short one, and the error units below fall silent as a bar grows.
 *
 * <pre>F = ½ Σⱼ |Iⱼ − Uⱼrⱼ|² + (0.1/2) |r − Vh|² + ½ |r|² + (0.05/2) |h|²</pre>
 */
public final class EndStopping {
  private static final int UNITS = 32;
  private static final int CAUSES = 128;
  private static final int BATCH = 100;
  private static final int UPDATES = 300;
  private static final int[] LENGTHS =
      IntStream.rangeClosed(1, Scenes.SPAN / 2).map(half -> 2 * half).toArray();
  private static final int LONG = 18;

  private EndStopping() {}

  public static void run(Lab lab) throws IOException {
    ComputationGraph network = network();
    Scenes scenes = new Scenes();
    try (Progress progress = new Progress("Rao and Ballard", UPDATES)) {
      for (int step = 0; step < UPDATES; step++) {
        INDArray zeros = Nd4j.zeros(BATCH, CAUSES);
        network.fit(new INDArray[] {zeros}, ArrayUtils.add(scenes.sample(BATCH), zeros));
        progress.step();
      }
    }
    INDArray intact = tuning(network);
    network.getParam("feedback_W").assign(0);
    INDArray cut = tuning(network);
    lab.figure("End-stopped units of 32", endStopped(intact), 0, "28");
    lab.figure("The same, with the feedback cut", endStopped(cut), 0, "5");
    lab.figure("Best length of a bar", LENGTHS[intact.mean(1).argMax().getInt(0)], 0, "4.5");

    double[] lengths = Arrays.stream(LENGTHS).asDoubleStream().toArray();
    lab.save(
        "endstopping",
        new Chart(
                "Length tuning of the middle patch's error units",
                "Length of the bar, in pixels",
                "Mean size of the error")
            .line("With feedback", lengths, intact.mean(1).toDoubleVector())
            .line("Feedback cut", lengths, cut.mean(1).toDoubleVector())
            .png());
    Gallery fields =
        new Gallery("The middle patch's 32 fields, with zero as grey", Scenes.PATCH, Scenes.PATCH);
    for (int first = 0; first < UNITS; first += 8) {
      fields.signedRow(
          "", network.getParam("patch1_W").get(NDArrayIndex.interval(first, first + 8)));
    }
    lab.save("endstopping-fields", fields.png());
  }

  private static ComputationGraph network() {
    GraphBuilder graph =
        new NeuralNetConfiguration.Builder()
            .seed(1)
            .weightInit(new NormalDistribution(0, 0.05))
            .activation(Activation.IDENTITY)
            .updater(new Sgd(0.3))
            .biasUpdater(new Sgd(0))
            .l2(0.02)
            .graphBuilder()
            .addInputs("start")
            .setInputTypes(InputType.feedForward(CAUSES))
            .addLayer(
                "h",
                new LatentLayer.Builder().prior(Prior.gaussian(Math.sqrt(1 / 0.05))).build(),
                "start")
            .addLayer(
                "feedback",
                new DenseLayer.Builder()
                    .nOut(Scenes.PATCHES * UNITS)
                    .updater(new Sgd(10))
                    .l2(0.0002)
                    .build(),
                "h")
            .addLayer(
                "r", new ValueLayer.Builder().precision(Precision.fixed(0.1)).build(), "feedback")
            .addLayer(
                "prior",
                new SelfPredictionLayer.Builder().wiring(Wiring.none()).hasBias(false).build(),
                "r");
    for (int patch = 0; patch < Scenes.PATCHES; patch++) {
      graph
          .addVertex("r" + patch, new SubsetVertex(patch * UNITS, (patch + 1) * UNITS - 1), "r")
          .addLayer(
              "patch" + patch,
              new GaussianOutputLayer.Builder().nOut(Scenes.PATCH * Scenes.PATCH).build(),
              "r" + patch);
    }
    return Lab.strict(0.05, 100)
        .build()
        .wrap(Lab.initialised(graph.setOutputs("patch0", "patch1", "patch2", "prior")));
  }

  /** |r − Vh| of the middle patch, with a row for each length. */
  private static INDArray tuning(ComputationGraph network) {
    Inference inference = Inference.on(network);
    INDArray[] bars = Scenes.bars(LENGTHS);
    for (int patch = 0; patch < bars.length; patch++) {
      inference.clamp("patch" + patch, bars[patch]);
    }
    return Transforms.abs(Matrices.columns(inference.run().error("r"), UNITS, 2 * UNITS));
  }

  /** The units whose mean response to long bars is under half their peak. */
  private static double endStopped(INDArray tuning) {
    INDArray plateau =
        tuning
            .getRows(IntStream.range(0, LENGTHS.length).filter(i -> LENGTHS[i] > LONG).toArray())
            .mean(0);
    return plateau.lt(tuning.max(0).divi(2)).castTo(DataType.FLOAT).sumNumber().doubleValue();
  }
}
