package org.dl4jpc.examples.reproduce.generative;

import java.io.IOException;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.distribution.NormalDistribution;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jpc.examples.data.Images;
import org.dl4jpc.examples.display.Gallery;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.reproduce.lab.Matrices;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.Prior;
import org.dl4jpc.layers.SelfPredictionLayer;
import org.dl4jpc.layers.Wiring;
import org.dl4jpc.optim.Inference;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.schedule.MapSchedule;
import org.nd4j.linalg.schedule.ScheduleType;
import org.nd4j.shade.guava.collect.ImmutableMap;

/**
 * One graph of pixels, labels and hidden units, all predicting each other (Salvatori et al. 2022).
 * What is clamped decides whether it classifies or completes.
 */
public final class Cycles {
  private static final int HIDDEN = 100;

  private Cycles() {}

  public static void run(Lab lab) throws IOException {
    Images train = lab.data().train().halved();
    Images.Format format = train.format();
    int pixels = format.pixels();
    int visible = pixels + format.classes();
    DataSet test = lab.data().test().halved().first(1000);
    INDArray images = test.getFeatures();
    INDArray bottoms = Matrices.columns(images, pixels / 2, pixels);
    INDArray whole = Nd4j.hstack(images, test.getLabels());
    Gallery gallery =
        new Gallery(
                "One graph with cycles completes images from their top halves",
                format.height(),
                format.width())
            .row("Test images", Matrices.few(images));

    INDArray throughHidden = Nd4j.eye(visible + HIDDEN).rsubi(1);
    throughHidden
        .get(NDArrayIndex.interval(0, visible), NDArrayIndex.interval(0, visible))
        .assign(0);
    for (var graph :
        ImmutableMap.of(
                "Fully connected",
                Wiring.all(),
                "No edges among visible units",
                Wiring.of(throughHidden))
            .entrySet()) {
      Inference query =
          Inference.on(train(train, graph.getValue(), 100 * lab.epochs(8)))
              .using(Lab.strict(0.5, 100).build());
      INDArray labelled =
          query
              .clamp("visible", whole, Matrices.firstColumns(whole, pixels))
              .run()
              .value("visible");
      INDArray completed =
          query
              .clamp("visible", whole, Matrices.firstColumns(whole, pixels / 2))
              .run()
              .value("visible");
      report(
          lab,
          graph.getKey(),
          Matrices.accuracy(Matrices.columns(labelled, pixels, visible), test.getLabels()),
          Matrices.columns(completed, pixels / 2, pixels),
          bottoms);
      gallery.row(graph.getKey(), Matrices.few(Matrices.columns(completed, 0, pixels)));
    }

    DataSet all = train.all();
    INDArray tops = Matrices.columns(images, 0, pixels / 2);
    INDArray knownBottoms = Matrices.columns(all.getFeatures(), pixels / 2, pixels);
    INDArray fitted =
        Matrices.leastSquares(
            Matrices.columns(all.getFeatures(), 0, pixels / 2), knownBottoms, tops);
    report(
        lab,
        "Least squares",
        Matrices.accuracy(
            Matrices.leastSquares(all.getFeatures(), all.getLabels(), images), test.getLabels()),
        fitted,
        bottoms);
    lab.figure(
        "The mean image: squared error", meanSquare(bottoms.sub(knownBottoms.mean(true, 0))), 4);
    lab.save("cycles", gallery.row("Least squares", Matrices.few(Nd4j.hstack(tops, fitted))).png());
  }

  private static ComputationGraph train(Images images, Wiring wiring, int updates) {
    MapSchedule.Builder rate = new MapSchedule.Builder(ScheduleType.ITERATION);
    IntStream.range(0, updates)
        .forEach(i -> rate.add(i, 1e-3 * Math.min(1, 2 - 2.0 * i / updates)));
    ComputationGraph graph =
        Lab.strict(0.5, 5)
            .build()
            .wrap(
                Lab.initialised(
                    new NeuralNetConfiguration.Builder()
                        .seed(1)
                        .updater(new Adam(rate.build()))
                        .l2(0.003)
                        .weightInit(new NormalDistribution(0, 0.05))
                        .graphBuilder()
                        .addInputs("visible", "start")
                        .setInputTypes(
                            InputType.feedForward(
                                images.format().pixels() + images.format().classes()),
                            InputType.feedForward(HIDDEN))
                        .addLayer(
                            "hidden",
                            new LatentLayer.Builder().prior(Prior.flat()).build(),
                            "start")
                        .addLayer(
                            "graph",
                            new SelfPredictionLayer.Builder()
                                .wiring(wiring)
                                .activation(Activation.RELU)
                                .build(),
                            "visible",
                            "hidden")
                        .setOutputs("graph")));
    for (DataSet batch : images.drawnBatches(updates, 64, 1)) {
      INDArray visible = Nd4j.hstack(batch.getFeatures(), batch.getLabels());
      graph.fit(
          new INDArray[] {visible, Nd4j.zeros(visible.rows(), HIDDEN)}, new INDArray[] {visible});
    }
    return graph;
  }

  private static void report(
      Lab lab, String model, double accuracy, INDArray guesses, INDArray bottoms) {
    lab.figure(model + ": accuracy in percent", accuracy, 1);
    lab.figure(model + ": squared error", meanSquare(guesses.sub(bottoms)), 4);
  }

  private static double meanSquare(INDArray errors) {
    return errors.mul(errors).meanNumber().doubleValue();
  }
}
