package org.dl4jpc.examples.reproduce.generative;

import java.io.IOException;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.inverse.InvertMatrix;
import org.nd4j.linalg.learning.config.Adam;

/**
 * Friston (2003), section 3.7: a precision learns until the whitened errors have unit covariance.
 */
public final class LearnedPrecision {
  private static final int EXAMPLES = 10_000;

  private LearnedPrecision() {}

  public static void run(Lab lab) throws IOException {
    MultiLayerNetwork network =
        PcOptimizer.builder()
            .rule(Rule.STRICT)
            .build()
            .wrap(
                Lab.initialised(
                    new NeuralNetConfiguration.Builder()
                        .seed(1)
                        .updater(new Adam(0.03))
                        .list(
                            new GaussianOutputLayer.Builder()
                                .nOut(3)
                                .precision(Precision.full())
                                .build()),
                    4));
    INDArray mixing =
        Nd4j.createFromArray(new float[][] {{1, 0.6f, -0.4f}, {0, 0.5f, 0.9f}, {0, 0, 1.5f}});
    INDArray covariance = mixing.transpose().mmul(mixing);
    INDArray inputs = Nd4j.randn(EXAMPLES, 4);
    INDArray targets = inputs.mmul(Nd4j.randn(4, 3)).addi(Nd4j.randn(EXAMPLES, 3).mmul(mixing));

    double[] errors = new double[300];
    for (int step = 0; step < errors.length; step++) {
      network.fit(inputs, targets);
      errors[step] =
          100
              * InvertMatrix.invert(Precision.matrixOf(network.getLayer(0)), false)
                  .sub(covariance)
                  .divi(covariance)
                  .amaxNumber()
                  .doubleValue();
    }
    INDArray residuals = targets.sub(network.output(inputs));
    INDArray whitened =
        residuals.mmul(
            Nd4j.linalg()
                .cholesky(Precision.matrixOf(network.getLayer(0)).castTo(DataType.DOUBLE).dup('c'))
                .castTo(DataType.FLOAT));
    lab.figure("Worst element of the covariance, percent off", errors[errors.length - 1], 1, "0");
    lab.figure(
        "Whitened covariance, largest distance from I",
        whitened
            .transpose()
            .mmul(whitened)
            .divi(EXAMPLES)
            .subi(Nd4j.eye(3))
            .amaxNumber()
            .doubleValue(),
        3,
        "0");
    lab.save(
        "precision",
        new Chart("Worst element of the learned covariance", "Update", "Percent off")
            .logarithmic()
            .line("Full precision", 1, errors)
            .png());
  }
}
