package org.dl4jpc.examples.reproduce.generative;

import java.io.IOException;
import java.util.List;
import org.apache.commons.lang3.StringUtils;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.distribution.ConstantDistribution;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.examples.data.Images;
import org.dl4jpc.examples.display.Gallery;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.reproduce.lab.Matrices;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.ValueLayer;
import org.dl4jpc.optim.Inference;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.ops.transforms.Transforms;
import org.nd4j.linalg.schedule.ExponentialSchedule;
import org.nd4j.linalg.schedule.ScheduleType;

/**
 * Monte Carlo predictive coding (Oliviers et al. 2024): noisy inference samples, and so learns a
 * whole distribution.
 */
public final class Sampling {
  private static final int CHAINS = 10_000;
  private static final int CAUSES = 16;
  private static final int DRAWN = 5000;

  private Sampling() {}

  public static void run(Lab lab) throws IOException {
    linearCase(lab);
    Images train = lab.data().train().halved();
    INDArray test = lab.data().test().halved().all().getFeatures();
    INDArray real = train.first(DRAWN).getFeatures();
    Gallery gallery =
        new Gallery(
                "Digits drawn from a model's prior",
                train.format().height(),
                train.format().width())
            .row("Real images", Matrices.few(real));
    lab.figure("Fréchet distance to the test set: real images", Matrices.frechet(real, test), 2);
    for (Solver solver : List.of(Solver.LANGEVIN, Solver.EULER)) {
      String name = solver == Solver.LANGEVIN ? "trained with noise" : "trained without noise";
      INDArray drawn = draw(digitModel(train, solver, 100 * lab.epochs(6)));
      lab.figure("Fréchet distance to the test set: " + name, Matrices.frechet(drawn, test), 2);
      gallery
          .row(StringUtils.capitalize(name), Matrices.few(drawn))
          .row("", drawn.get(NDArrayIndex.interval(10, 20)));
    }
    lab.save("sampling", gallery.png());
  }

  /**
   * x ~ N(m, 1) and y ~ N(wx, 1). Steps of size η widen the posterior's variance 0.2 to 0.2 / (1 −
   * 2.5η).
   */
  private static void linearCase(Lab lab) {
    INDArray origin = Nd4j.zeros(CHAINS, 1);
    INDArray causes =
        Nd4j.vstack(
            Inference.on(linear(0.2, 2))
                .clamp("input", origin)
                .clamp("y", origin.add(1))
                .sample(10)
                .stream()
                .map(sample -> sample.value("x"))
                .toList());
    lab.figure("Posterior: mean", causes.meanNumber().doubleValue(), 4, "0.44");
    lab.figure("Posterior: variance", causes.varNumber().doubleValue(), 4, "0.2105");

    MultiLayerNetwork learning = linear(0, 1);
    for (int step = 0; step < 500; step++) {
      learning.fit(Nd4j.zeros(256, 1), Nd4j.randn(256, 1).muli(Math.sqrt(5)).addi(1));
    }
    lab.figure("Learned from N(1, 5): the weight w", learning.getParam("1_W").getDouble(0), 2, "2");
    lab.figure("Learned from N(1, 5): the mean m", learning.getParam("0_b").getDouble(0), 2, "0.5");
  }

  private static MultiLayerNetwork linear(double mean, double weight) {
    return Lab.strict(0.02, 100)
        .solver(Solver.LANGEVIN)
        .build()
        .wrap(
            Lab.initialised(
                new NeuralNetConfiguration.Builder()
                    .seed(1)
                    .updater(new Adam(new ExponentialSchedule(ScheduleType.ITERATION, 0.05, 0.994)))
                    .activation(Activation.IDENTITY)
                    .list(
                        new DenseLayer.Builder().name("x").nOut(1).biasInit(mean).build(),
                        new GaussianOutputLayer.Builder()
                            .name("y")
                            .nOut(1)
                            .weightInit(new ConstantDistribution(weight))
                            .biasUpdater(new Sgd(0))
                            .build()),
                1));
  }

  private static MultiLayerNetwork digitModel(Images images, Solver solver, int updates) {
    MultiLayerNetwork model =
        Lab.strict(0.01, 60)
            .solver(solver)
            .build()
            .wrap(
                Lab.initialised(
                    new NeuralNetConfiguration.Builder()
                        .seed(1)
                        .updater(new Adam(0.003))
                        .list(
                            new LatentLayer.Builder().name("causes").build(),
                            new DenseLayer.Builder()
                                .nOut(128)
                                .activation(Activation.IDENTITY)
                                .build(),
                            new ValueLayer.Builder().precision(Precision.fixed(4)).build(),
                            new ActivationLayer(Activation.RELU),
                            new GaussianOutputLayer.Builder()
                                .name("image")
                                .nOut(images.format().pixels())
                                .precision(Precision.fixed(20))
                                .build()),
                    CAUSES));
    for (DataSet batch : images.drawnBatches(updates, 64, 1)) {
      model.fit(LatentLayer.startAtZero(batch.getFeatures(), CAUSES));
    }
    return model;
  }

  /**
   * With nothing clamped the errors are independent, so they mix far sooner than the values would.
   * The pixels' own noise is left off, and they are kept within [0, 1].
   */
  private static INDArray draw(MultiLayerNetwork model) {
    Inference.Result sample =
        Inference.on(model)
            .using(Lab.strict(0.02, 200).rule(Rule.ERROR_BASED).solver(Solver.LANGEVIN).build())
            .start("causes", Nd4j.zeros(DRAWN, CAUSES))
            .run();
    return Transforms.min(Transforms.max(sample.value("image").subi(sample.error("image")), 0), 1);
  }
}
