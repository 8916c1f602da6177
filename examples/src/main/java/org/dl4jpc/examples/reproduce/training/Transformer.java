package org.dl4jpc.examples.reproduce.training;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.io.IOException;
import java.util.Arrays;
import java.util.Locale;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.commons.math3.distribution.EnumeratedIntegerDistribution;
import org.apache.commons.math3.random.JDKRandomGenerator;
import org.dl4jpc.examples.CausalTransformer;
import org.dl4jpc.examples.data.Text;
import org.dl4jpc.examples.display.Chart;
import org.dl4jpc.examples.display.Progress;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.ops.transforms.Transforms;

/**
 * A causal transformer that predicts a text's next character, by moving values and by default PC.
 */
public final class Transformer {
  private static final int BATCH = 32;
  private static final int WINDOW = 64;
  private static final int WIDTH = 128;
  private static final int BLOCKS = 4;
  private static final int SAMPLE = 300;

  private Transformer() {}

  public static void run(Lab lab) throws IOException {
    Text text = lab.text();
    Chart chart = new Chart("Test perplexity of a character", "Epoch", "Perplexity");
    double[] twin = new double[lab.epochs(4)];
    double[] moved = new double[twin.length];
    train("Default PC", Lab.TWIN, text, twin);
    SameDiff graph =
        train("Error-based", PcOptimizer.builder().rule(Rule.ERROR_BASED).build(), text, moved);
    int last = twin.length - 1;
    lab.figure("Default PC: test perplexity", twin[last], 3);
    lab.figure("Error-based: test perplexity", moved[last], 3, "9.12 (FabricPC)");
    lab.figure("Error-based over default PC, in percent", 100 * (moved[last] / twin[last] - 1), 2);
    lab.save("transformer", chart.line("Default PC", 1, twin).line("Error-based", 1, moved).png());
    System.out.printf("%nA sample of its text:%n%n%s%n", sample(graph, text));
  }

  /** Trains for as many epochs as there are perplexities to fill in. */
  @CanIgnoreReturnValue
  private static SameDiff train(
      String name, PcOptimizer optimizer, Text text, double[] perplexities) {
    int epochs = perplexities.length;
    int iterations = epochs * text.training(BATCH, WINDOW, 0).size();
    Nd4j.getRandom().setSeed(1);
    SameDiff graph =
        optimizer.wrap(
            CausalTransformer.build(
                text.alphabet(),
                WINDOW,
                WIDTH,
                BLOCKS,
                new Adam(Lab.warmUpThenCosine(4e-3, iterations))));
    try (Progress progress = new Progress(name, iterations)) {
      for (int epoch = 0; epoch < epochs; epoch++) {
        for (DataSet batch : text.training(BATCH, WINDOW, epoch)) {
          graph.fit(numbered(batch));
          progress.step();
        }
        perplexities[epoch] = perplexity(graph, text);
        progress.note(
            String.format(
                Locale.ROOT,
                "epoch %d/%d, perplexity %.3f",
                epoch + 1,
                epochs,
                perplexities[epoch]));
      }
    }
    return graph;
  }

  private static DataSet numbered(DataSet oneHot) {
    return new DataSet(oneHot.getFeatures().argMax(1), oneHot.getLabels().argMax(1));
  }

  /** Each window starts without a context. */
  private static double perplexity(SameDiff graph, Text text) {
    double loss = 0;
    long windows = 0;
    for (DataSet batch : text.test(BATCH, WINDOW)) {
      loss += CausalTransformer.loss(graph, numbered(batch)) * batch.numExamples();
      windows += batch.numExamples();
    }
    return Math.exp(loss / windows);
  }

  /** Goes on from the start of the text, one drawn character at a time. */
  private static String sample(SameDiff graph, Text text) {
    int[] drawn = Arrays.copyOf(text.characters(), WINDOW + SAMPLE);
    int[] all = IntStream.range(0, text.alphabet()).toArray();
    JDKRandomGenerator random = new JDKRandomGenerator();
    random.setSeed(1);
    for (int end = WINDOW; end < drawn.length; end++) {
      INDArray context =
          Nd4j.createFromArray(Arrays.copyOfRange(drawn, end - WINDOW, end)).reshape(1, WINDOW);
      INDArray logits =
          graph
              .outputSingle(Map.of(CausalTransformer.SYMBOLS, context), CausalTransformer.LOGITS)
              .getRow(WINDOW - 1);
      drawn[end] =
          new EnumeratedIntegerDistribution(
                  random, all, Transforms.exp(logits.sub(logits.maxNumber())).toDoubleVector())
              .sample();
    }
    return new String(
        Arrays.stream(drawn).map(number -> text.symbols()[number]).toArray(), WINDOW, SAMPLE);
  }
}
