package org.dl4jpc.examples.reproduce.vision;

import java.io.IOException;
import java.util.List;
import java.util.function.Function;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.weights.WeightInit;
import org.dl4jpc.examples.display.Bars;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.Prior;
import org.dl4jpc.optim.Inference;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Biased competition (Spratling 2008) is linear predictive coding, rearranged. A poor stimulus
 * lowers a unit's response to its preferred one, and attention decides which of them wins: as a
 * bias on the features, or as a precision on the input.
 */
public final class Competition {
  private static final float[] NONE = {0, 0};
  private static final float[] BOTH = {1, 1};

  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Trial(
      String name, float[] stimulus, float[] bias, float[] precision, String exact) {}

  private static final List<Trial> TRIALS =
      List.of(
          new Trial("Preferred", new float[] {1, 0}, NONE, BOTH, "0.5115"),
          new Trial("Poor", new float[] {0, 1}, NONE, BOTH, "-0.0767"),
          new Trial("Both", BOTH, NONE, BOTH, "0.4348"),
          new Trial("Bias on preferred", BOTH, new float[] {0.5f, 0}, BOTH, "0.6905"),
          new Trial("Bias on poor", BOTH, new float[] {0, 0.5f}, BOTH, "0.3964"),
          new Trial("Gain on preferred", BOTH, NONE, new float[] {4, 1}, "0.7692"),
          new Trial("Gain on poor", BOTH, NONE, new float[] {1, 4}, "0.3846"));

  private Competition() {}

  public static void run(Lab lab) throws IOException {
    ComputationGraph network =
        Lab.strict(0.15, 1000)
            .build()
            .wrap(
                Lab.initialised(
                    new NeuralNetConfiguration.Builder()
                        .seed(1)
                        .weightInit(WeightInit.IDENTITY)
                        .activation(Activation.IDENTITY)
                        .graphBuilder()
                        .addInputs("start")
                        .setInputTypes(InputType.feedForward(2))
                        .addLayer(
                            "top",
                            new LatentLayer.Builder().prior(Prior.gaussian(Math.sqrt(10))).build(),
                            "start")
                        .addLayer("features", new DenseLayer.Builder().nOut(2).build(), "top")
                        .addLayer(
                            "stimulus",
                            new GaussianOutputLayer.Builder().nOut(2).build(),
                            "features")
                        .addLayer(
                            "bias", new GaussianOutputLayer.Builder().nOut(2).build(), "features")
                        .setOutputs("stimulus", "bias")));
    network
        .getParam("features_W")
        .assign(Nd4j.createFromArray(new float[][] {{0.8f, 0.2f}, {0.2f, 0.8f}}));
    double[] responses =
        Inference.on(network)
            .clamp("stimulus", rows(Trial::stimulus))
            .weigh("stimulus", rows(Trial::precision))
            .clamp("bias", rows(Trial::bias))
            .run()
            .value("top")
            .getColumn(0)
            .toDoubleVector();
    for (int i = 0; i < responses.length; i++) {
      lab.figure(TRIALS.get(i).name(), responses[i], 4, TRIALS.get(i).exact());
    }
    lab.save(
        "competition",
        Bars.png(
            "One top unit, under two stimuli and attention",
            "Response",
            TRIALS.stream().map(Trial::name).toList(),
            responses));
  }

  private static INDArray rows(Function<Trial, float[]> part) {
    return Nd4j.createFromArray(TRIALS.stream().map(part).toArray(float[][]::new));
  }
}
