package org.dl4jpc.examples.reproduce.generative;

import java.io.IOException;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.constraint.UnitNormConstraint;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInit;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.reproduce.lab.Matrices;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.Prior;
import org.dl4jpc.layers.SelfPredictionLayer;
import org.dl4jpc.layers.Wiring;
import org.dl4jpc.report.internal.Grid;
import org.ejml.simple.SimpleMatrix;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.ops.transforms.Transforms;
import org.nd4j.linalg.schedule.ExponentialSchedule;
import org.nd4j.linalg.schedule.ScheduleType;

/**
 * What units learn by predicting each other: an exact likelihood if each reads only those before
 * it, and centre and surround if it reads all. Then, what a sparse prior makes of mixed sources.
 */
public final class Flow {
  private static final int UNITS = 8;
  private static final int MIDDLE = UNITS / 2;
  private static final double CORRELATION = 0.8;
  private static final int SOURCES = 4;

  private Flow() {}

  public static void run(Lab lab) throws IOException {
    Nd4j.getRandom().setSeed(1);
    INDArray data = Nd4j.randn(20_000, UNITS);
    for (int unit = 1; unit < UNITS; unit++) {
      data.getColumn(unit)
          .muli(Math.sqrt(1 - CORRELATION * CORRELATION))
          .addi(data.getColumn(unit - 1).mul(CORRELATION));
    }
    double constant = UNITS / 2.0 * Math.log(2 * Math.PI);
    double entropy = constant + (UNITS + Math.log(Matrices.covariance(data).determinant())) / 2;

    MultiLayerNetwork flow = fitted(Wiring.earlier(), data);
    lab.figure(
        "Flow: negative log-likelihood",
        flow.score() + constant,
        4,
        Grid.rounded(entropy, 4).toString());
    INDArray whitened =
        data.sub(flow.output(data)).mmul(Transforms.sqrt(Precision.matrixOf(flow.getLayer(0))));
    lab.figure(
        "Flow: the errors' largest distance from white",
        Matrices.covariance(whitened).minus(SimpleMatrix.identity(UNITS)).elementMaxAbs(),
        -1,
        "0");
    double[] causal = flow.getParam("0_W").getColumn(MIDDLE).toDoubleVector();
    lab.figure("Flow: weight on the unit before", causal[MIDDLE - 1], 3, "0.8");

    MultiLayerNetwork spatial = fitted(Wiring.all(), data);
    double[] surround = spatial.getParam("0_W").getColumn(MIDDLE).toDoubleVector();
    lab.figure("All others: weight on the unit before", surround[MIDDLE - 1], 3, "0.488");
    lab.figure("All others: weight on the unit after", surround[MIDDLE + 1], 3, "0.488");
    lab.figure(
        "All others: the loss, which is no likelihood",
        spatial.score() + constant,
        4,
        "below the entropy");

    lab.figure(
        "Unmixing: worst cosine under a sparse prior", worstCosine(Prior.sparse(0.5)), 3, "1");
    lab.figure("Unmixing: worst cosine under a Gaussian prior", worstCosine(Prior.gaussian(1)), 3);
    lab.save(
        "flow",
        new Chart("What the error of unit " + (MIDDLE + 1) + " responds to", "Unit", "Response")
            .line("Predicted by earlier units", 1, response(causal))
            .line("Predicted by all others", 1, response(surround))
            .png());
  }

  private static double[] response(double[] weights) {
    return IntStream.range(0, UNITS)
        .mapToDouble(unit -> unit == MIDDLE ? 1 : -weights[unit])
        .toArray();
  }

  private static MultiLayerNetwork fitted(Wiring wiring, INDArray data) {
    MultiLayerNetwork network =
        Lab.TWIN.wrap(
            Lab.initialised(
                new NeuralNetConfiguration.Builder()
                    .seed(1)
                    .weightInit(WeightInit.ZERO)
                    .updater(new Nesterovs(0.02, 0.9))
                    .list(
                        new SelfPredictionLayer.Builder()
                            .wiring(wiring)
                            .precision(Precision.perUnit())
                            .build()),
                UNITS));
    for (int step = 0; step < 300; step++) {
      network.fit(data, data);
    }
    return network;
  }

  /**
   * Over three random rotations of Laplace sources: the least cosine of a true direction to its
   * nearest learned one.
   */
  private static double worstCosine(Prior prior) {
    double worst = 1;
    for (int seed = 1; seed <= 3; seed++) {
      MultiLayerNetwork network =
          Lab.strict(0.05, 40)
              .build()
              .wrap(
                  Lab.initialised(
                      new NeuralNetConfiguration.Builder()
                          .seed(seed)
                          // Adam would turn the gradient's large part along each weight vector into
                          // a push across it.
                          .updater(
                              new Sgd(new ExponentialSchedule(ScheduleType.ITERATION, 0.3, 0.995)))
                          .biasUpdater(new Sgd(0))
                          .list(
                              new LatentLayer.Builder().prior(prior).build(),
                              new GaussianOutputLayer.Builder()
                                  .nOut(SOURCES)
                                  .precision(Precision.fixed(5))
                                  .constrainWeights(new UnitNormConstraint(1))
                                  .build()),
                      SOURCES));
      INDArray mixing = Matrices.principalAxes(Nd4j.randn(SOURCES, SOURCES), SOURCES);
      for (int step = 0; step < 300; step++) {
        INDArray sources =
            Transforms.log(
                Nd4j.rand(200, SOURCES).addi(1e-7).divi(Nd4j.rand(200, SOURCES).addi(1e-7)));
        network.fit(LatentLayer.startAtZero(sources.mmul(mixing), SOURCES));
      }
      worst =
          Math.min(
              worst,
              mixing
                  .mmul(network.getParam("1_W").transpose())
                  .normmax(1)
                  .minNumber()
                  .doubleValue());
    }
    return worst;
  }
}
