package org.dl4jpc.examples;

import java.util.List;
import java.util.Map;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.TrainingConfig;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;

/** A causal transformer, written in SameDiff, that learns to count by moving values. */
public final class CausalTransformer {
  /** The placeholder for the symbols, as whole numbers of the shape [examples, window]. */
  public static final String SYMBOLS = "symbols";

  /**
   * The variable with a row of scores for each position, one for each symbol that may come next.
   */
  public static final String LOGITS = "logits";

  /** The mean cross-entropy of a symbol. */
  public static final String LOSS = "loss";

  /** The placeholder for the symbols that follow, in the same shape. */
  public static final String NEXT = "next";

  private static final int HEADS = 4;

  private final SameDiff sd = SameDiff.create();
  private final int window;
  private final int width;

  private CausalTransformer(int window, int width) {
    this.window = window;
    this.width = width;
  }

  /** Prints the loss before and after, and the graph's value nodes. */
  public static void main(String[] arguments) {
    Nd4j.getRandom().setSeed(1);
    SameDiff sd = build(10, 8, 16, 1, new Adam(0.01));
    INDArray counting = Nd4j.arange(80).reshape(10, 8);
    DataSet data = new DataSet(counting.fmod(10), counting.add(1).fmod(10));
    System.out.println("Loss before: " + loss(sd, data));
    train(sd, new ListDataSetIterator<>(List.of(data), 1), 40);
    System.out.println("Loss after: " + loss(sd, data));
    System.out.print(PcNetworks.summary(sd));
  }

  static void train(SameDiff sd, DataSetIterator iterator, int epochs) {
    PcOptimizer.builder().rule(Rule.ERROR_BASED).build().wrap(sd);
    sd.fit(iterator, epochs);
  }

  /** The graph's loss on a minibatch. */
  public static double loss(SameDiff sd, DataSet data) {
    return sd.outputSingle(Map.of(SYMBOLS, data.getFeatures(), NEXT, data.getLabels()), LOSS)
        .getDouble(0);
  }

  /** A stock graph, ready to fit. The width is a multiple of 4. */
  public static SameDiff build(int alphabet, int window, int width, int blocks, IUpdater updater) {
    return new CausalTransformer(window, width).graph(alphabet, blocks, updater);
  }

  /** Between the blocks, each position of each example is a row. */
  private SameDiff graph(int alphabet, int blocks, IUpdater updater) {
    SDVariable x =
        oneHot(SYMBOLS, alphabet)
            .mmul(weights("embedding", alphabet, width, 0.1))
            .reshape(-1, window, width)
            .add("embedded", weights("positions", window, width, 0.1))
            .reshape(-1, width);
    // No position sees a later one.
    INDArray future = Nd4j.zeros(window, window);
    for (int row = 0; row < window; row++) {
      for (int column = row + 1; column < window; column++) {
        future.putScalar(row, column, -1e9);
      }
    }
    SDVariable mask = sd.constant("mask", future);
    for (int block = 1; block <= blocks; block++) {
      String name = "block" + block + "_";
      x =
          x.add(
              dense(name + "attended", attend(name, norm(name + "norm1", x), mask), width, width));
      SDVariable hidden =
          sd.nn.gelu(
              name + "hidden", dense(name + "wide", norm(name + "norm2", x), width, 4 * width));
      x = x.add(dense(name + "narrow", hidden, 4 * width, width));
    }
    sd.loss.softmaxCrossEntropy(
        LOSS, oneHot(NEXT, alphabet), dense(LOGITS, norm("norm", x), width, alphabet), null);
    sd.setTrainingConfig(
        TrainingConfig.builder()
            .updater(updater)
            .dataSetFeatureMapping(SYMBOLS)
            .dataSetLabelMapping(NEXT)
            .build());
    return sd;
  }

  private SDVariable attend(String name, SDVariable x, SDVariable mask) {
    SDVariable queries = heads(dense(name + "query", x, width, width));
    SDVariable keys = heads(dense(name + "key", x, width, width));
    SDVariable values = heads(dense(name + "value", x, width, width));
    SDVariable scores =
        sd.mmul(queries, keys, false, true, false).div(Math.sqrt((double) width / HEADS));
    return sd.nn.softmax(scores.add(mask), 3).mmul(values).permute(0, 2, 1, 3).reshape(-1, width);
  }

  /** By example, head, position and feature. */
  private SDVariable heads(SDVariable rows) {
    return rows.reshape(-1, window, HEADS, width / HEADS).permute(0, 2, 1, 3);
  }

  /** A gather would do too, but stock SameDiff could not train that. */
  private SDVariable oneHot(String name, int alphabet) {
    return sd.oneHot(sd.placeHolder(name, DataType.INT, -1, window).reshape(-1), alphabet);
  }

  private SDVariable dense(String name, SDVariable x, int inputs, int outputs) {
    return x.mmul(weights(name + "_W", inputs, outputs, 0.5 / Math.sqrt(inputs)))
        .add(name, sd.var(name + "_b", Nd4j.zeros(outputs)));
  }

  private SDVariable norm(String name, SDVariable x) {
    return sd.nn.layerNorm(
        name,
        x,
        sd.var(name + "_gain", Nd4j.ones(width)),
        sd.var(name + "_b", Nd4j.zeros(width)),
        false,
        1);
  }

  private SDVariable weights(String name, int rows, int columns, double deviation) {
    return sd.var(name, Nd4j.randn(rows, columns).muli(deviation));
  }
}
