package org.dl4jpc.examples.reproduce.learning;

import java.io.IOException;
import java.util.Arrays;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.ops.transforms.Transforms;

/**
 * Whittington and Bogacz (2017), figure 5: in a 1-1-1 network, the angle between the PC gradient
 * and backprop's falls toward zero as the output variance grows.
 */
public final class Angles {
  private static final int GRID = 20;

  private Angles() {}

  public static void run(Lab lab) throws IOException {
    INDArray inputs =
        Nd4j.linspace(DataType.FLOAT, 0, 300, 1).muli(10.0 / 299).subi(5).reshape(300, 1);
    DataSet data = new DataSet(inputs, Transforms.tanh(Transforms.tanh(inputs)));
    MultiLayerNetwork backprop =
        Lab.initialised(
            new NeuralNetConfiguration.Builder()
                .activation(Activation.IDENTITY)
                .list(
                    new ActivationLayer(Activation.TANH),
                        new DenseLayer.Builder().nOut(1).hasBias(false).build(),
                    new ActivationLayer(Activation.TANH),
                        new OutputLayer.Builder(LossFunction.L2)
                            .activation(Activation.IDENTITY)
                            .nOut(1)
                            .hasBias(false)
                            .build()),
            1);

    Chart chart =
        new Chart(
                "Angle to backprop's gradient, over a grid of weights",
                "Weight pairs, by rank",
                "Degrees")
            .logarithmic();
    for (int variance : new int[] {1, 8, 256}) {
      // DL4J's L2 loss lacks the paper's factor of one half, which twice the variance makes up for.
      MultiLayerNetwork pc =
          PcOptimizer.builder()
              .rule(Rule.STRICT)
              .outputVariance(2.0 * variance)
              .inferenceRate(0.2)
              .tolerance(1e-5)
              .steps(5000)
              .build()
              .wrap(backprop);
      double[] angles = new double[GRID * GRID];
      for (int i = 0; i < angles.length; i++) {
        backprop.setParams(Nd4j.createFromArray(weight(i / GRID), weight(i % GRID)));
        angles[i] = Math.abs(Math.IEEEremainder(heading(pc, data) - heading(backprop, data), 360));
      }
      Arrays.sort(angles);
      lab.figure(
          "Median angle in degrees, output variance " + variance,
          (angles[angles.length / 2 - 1] + angles[angles.length / 2]) / 2,
          2,
          "falls toward 0");
      chart.line("Variance " + variance, 1, angles);
    }
    lab.save("angles", chart.png());
  }

  private static float weight(int index) {
    return -2 + 4f * index / (GRID - 1);
  }

  private static double heading(MultiLayerNetwork network, DataSet data) {
    network.setInput(data.getFeatures());
    network.setLabels(data.getLabels());
    network.computeGradientAndScore();
    INDArray gradient = network.gradient().gradient();
    return Math.toDegrees(Math.atan2(gradient.getDouble(1), gradient.getDouble(0)));
  }
}
