package org.dl4jpc.examples;

import java.util.Locale;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/**
 * A generative adversarial network, whose generator learns from an external error to draw numbers
 * near 3.
 */
public final class SmallGan {
  private static final int BATCH = 64;
  private static final int NOISE = 4;

  private SmallGan() {}

  /** Prints the mean and the spread of the generator's numbers. The real ones have 3 and 0.5. */
  public static void main(String[] arguments) {
    PcOptimizer optimizer = PcOptimizer.builder().rule(Rule.ERROR_BASED).build();
    MultiLayerNetwork generator =
        optimizer.wrap(
            network(
                NOISE,
                0.002,
                new DenseLayer.Builder().nOut(1).activation(Activation.IDENTITY).build()));
    MultiLayerNetwork critic =
        optimizer.wrap(
            network(
                1,
                0.01,
                new OutputLayer.Builder(LossFunction.XENT)
                    .nOut(1)
                    .activation(Activation.SIGMOID)
                    .build()));
    INDArray realAndFake = Nd4j.vstack(Nd4j.ones(BATCH, 1), Nd4j.zeros(BATCH, 1));
    for (int iteration = 0; iteration < 1000; iteration++) {
      INDArray real = Nd4j.randn(BATCH, 1).muli(0.5).addi(3);
      critic.fit(Nd4j.vstack(real, generator.output(Nd4j.randn(BATCH, NOISE))), realAndFake);
      teachGenerator(generator, critic, Nd4j.randn(BATCH, NOISE), iteration);
    }
    INDArray drawn = generator.output(Nd4j.randn(1000, NOISE));
    System.out.printf(
        Locale.ROOT,
        "Drawn: mean %.2f, deviation %.2f%n",
        drawn.meanNumber().doubleValue(),
        drawn.stdNumber().doubleValue());
  }

  /**
   * The generator's error is the critic's error at its input, when the fakes are labelled as real.
   */
  static void teachGenerator(
      MultiLayerNetwork generator, MultiLayerNetwork critic, INDArray noise, int iteration) {
    LayerWorkspaceMgr memory = LayerWorkspaceMgr.noWorkspaces();
    generator.setInput(noise);
    INDArray fake = generator.feedForward(true, false).get(generator.getnLayers());
    INDArray error = critic.calculateGradients(fake, Nd4j.ones(BATCH, 1), null, null).getSecond();
    Gradient gradient = generator.backpropGradient(error, memory).getFirst();
    generator.getUpdater().update(generator, gradient, iteration, 0, BATCH, memory);
    generator.params().subi(gradient.gradient().reshape(generator.params().shape()));
  }

  private static MultiLayerNetwork network(int inputs, double rate, Layer last) {
    MultiLayerNetwork network =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .seed(1)
                .updater(new Adam(rate, 0.5, 0.999, 1e-8))
                .activation(Activation.LEAKYRELU)
                .list(new DenseLayer.Builder().nOut(16).build(), last)
                .setInputType(InputType.feedForward(inputs))
                .build());
    network.init();
    return network;
  }
}
