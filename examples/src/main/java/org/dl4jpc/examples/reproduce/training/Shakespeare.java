package org.dl4jpc.examples.reproduce.training;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.examples.data.Text;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.display.Progress;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.optim.PcOptimizer;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Two LSTMs that predict a text's next character, by the wave solver and by default PC. */
public final class Shakespeare {
  private static final int BATCH = 32;
  private static final int WINDOW = 50;
  private static final int UNITS = 128;

  private Shakespeare() {}

  public static void run(Lab lab) throws IOException {
    Text text = lab.text();
    Chart chart = new Chart("Test perplexity of a character", "Epoch", "Perplexity");
    for (String name : List.of("Default PC", "Wave")) {
      double[] perplexities =
          train(name, name.equals("Wave") ? Lab.WAVE : Lab.TWIN, text, lab.epochs(6));
      lab.figure(name + ": test perplexity", perplexities[perplexities.length - 1], 3);
      chart.line(name, 1, perplexities);
    }
    lab.save("shakespeare", chart.png());
  }

  private static double[] train(String name, PcOptimizer optimizer, Text text, int epochs) {
    int iterations = epochs * text.training(BATCH, WINDOW, 0).size();
    MultiLayerNetwork stock =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .seed(1)
                .activation(Activation.TANH)
                .updater(new Adam(Lab.warmUpThenCosine(1e-2, iterations)))
                .list(
                    new LSTM.Builder().nOut(UNITS).build(),
                    new LSTM.Builder().nOut(UNITS).build(),
                    new RnnOutputLayer.Builder(LossFunction.MCXENT)
                        .activation(Activation.SOFTMAX)
                        .nOut(text.alphabet())
                        .build())
                .setInputType(InputType.recurrent(text.alphabet()))
                .build());
    stock.init();
    MultiLayerNetwork network = optimizer.wrap(stock);
    double[] perplexities = new double[epochs];
    try (Progress progress = new Progress(name, iterations)) {
      for (int epoch = 0; epoch < epochs; epoch++) {
        for (DataSet batch : text.training(BATCH, WINDOW, epoch)) {
          network.fit(batch);
          progress.step();
        }
        perplexities[epoch] = perplexity(network, text);
        progress.note(
            String.format(
                Locale.ROOT,
                "epoch %d/%d, perplexity %.3f",
                epoch + 1,
                epochs,
                perplexities[epoch]));
      }
    }
    return perplexities;
  }

  /** Each window starts from a blank state. */
  private static double perplexity(MultiLayerNetwork network, Text text) {
    double loss = 0;
    long windows = 0;
    for (DataSet batch : text.test(128, WINDOW)) {
      loss += network.score(batch) * batch.numExamples();
      windows += batch.numExamples();
    }
    return Math.exp(loss / windows / WINDOW);
  }
}
