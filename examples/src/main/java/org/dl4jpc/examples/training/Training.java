package org.dl4jpc.examples.training;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.OptionalDouble;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.dl4jpc.examples.data.ImageData;
import org.dl4jpc.examples.display.Progress;
import org.dl4jpc.optim.PcNetworks;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;

/**
 * Epochs of shuffled minibatches, for either model type, wrapped or not.
 *
 * @param data the images
 * @param batchSize the examples in a minibatch
 * @param encoding turns flat pixels and one-hot labels into what the model reads
 */
public record Training(ImageData data, int batchSize, UnaryOperator<DataSet> encoding) {
  private static final int SCORING_BATCH = 500;

  /**
   * How a model stood after an epoch.
   *
   * @param accuracy on the test images, in percent
   * @param loss the mean training loss
   * @param seconds the time spent in {@code fit}
   */
  public record Epoch(double accuracy, double loss, double seconds) {}

  /** Feeds the model flat pixels and one-hot labels. */
  public Training(ImageData data, int batchSize) {
    this(data, batchSize, UnaryOperator.identity());
  }

  /** Trains, and scores the model after every epoch. */
  @CanIgnoreReturnValue
  public List<Epoch> run(String title, Model model, int epochs) {
    return run(title, model, epochs, history -> {});
  }

  /** The same, with work to do on the history after every epoch. */
  @CanIgnoreReturnValue
  public List<Epoch> run(String title, Model model, int epochs, Consumer<List<Epoch>> afterEpoch) {
    return run(title, model, epochs, true, afterEpoch);
  }

  /** Trains a model that is not a classifier. */
  public void fit(String title, Model model, int epochs) {
    run(title, model, epochs, false, history -> {});
  }

  private List<Epoch> run(
      String title, Model model, int epochs, boolean scored, Consumer<List<Epoch>> afterEpoch) {
    List<Epoch> history = new ArrayList<>();
    try (Progress progress = new Progress(title, (long) epochs * batchesInEpoch())) {
      for (int epoch = 1; epoch <= epochs; epoch++) {
        double loss = 0;
        long nanoseconds = 0;
        // The model's own epoch count seeds the order, so a resumed run goes on as an unbroken one.
        for (DataSet batch :
            data.train()
                .shuffledBatches(
                    batchSize, model.conf().getSeed() + BaseOptimizer.getEpochCount(model))) {
          DataSet encoded = encoding.apply(batch);
          long start = System.nanoTime();
          fit(model, encoded);
          nanoseconds += System.nanoTime() - start;
          loss += model.score() / batchesInEpoch();
          progress.step();
        }
        endEpoch(model);
        Epoch result = new Epoch(scored ? accuracy(model) : Double.NaN, loss, nanoseconds / 1e9);
        history.add(result);
        afterEpoch.accept(history);
        progress.note(
            "epoch "
                + epoch
                + "/"
                + epochs
                + (scored
                    ? String.format(Locale.ROOT, ", accuracy %.2f%%", result.accuracy())
                    : ""));
      }
    }
    return history;
  }

  /** The minibatches in one epoch. */
  public int batchesInEpoch() {
    return (data.train().size() + batchSize - 1) / batchSize;
  }

  /** The share of test images that the model classifies correctly, in percent. */
  public double accuracy(Model model) {
    double correct = 0;
    for (DataSet batch : data.test().batches(SCORING_BATCH)) {
      INDArray classes = batch.getLabels().argMax(1);
      correct +=
          output(model, encoding.apply(batch).getFeatures())
              .argMax(1)
              .eq(classes)
              .castTo(DataType.INT)
              .sumNumber()
              .intValue();
    }
    return 100 * correct / data.test().size();
  }

  /** The feed-forward output of a model with one input and one output. */
  public static INDArray output(Model model, INDArray features) {
    return model instanceof MultiLayerNetwork chain
        ? chain.output(features)
        : ((ComputationGraph) model).outputSingle(features);
  }

  /** One update of a model of either type. */
  public static void fit(Model model, DataSet batch) {
    if (model instanceof MultiLayerNetwork chain) {
      chain.fit(batch);
    } else {
      ((ComputationGraph) model).fit(batch);
    }
  }

  /** A stock view of a model of either type, which trains by backprop. */
  public static Model stock(Model model) {
    return model instanceof MultiLayerNetwork chain
        ? PcNetworks.unwrap(chain)
        : PcNetworks.unwrap((ComputationGraph) model);
  }

  /** Gives every layer one constant learning rate. */
  public static void setLearningRate(Model model, double rate) {
    if (model instanceof MultiLayerNetwork chain) {
      chain.setLearningRate(rate);
    } else {
      ((ComputationGraph) model).setLearningRate(rate);
    }
  }

  /** The learning rate of the first layer that has one. */
  public static OptionalDouble learningRate(Model model) {
    org.deeplearning4j.nn.api.Layer[] layers =
        model instanceof MultiLayerNetwork chain
            ? chain.getLayers()
            : ((ComputationGraph) model).getLayers();
    return Arrays.stream(layers)
        .map(
            layer ->
                layer.conf().getLayer() instanceof BaseLayer base && layer.numParams() > 0
                    ? base.getIUpdater()
                    : null)
        .filter(updater -> updater != null && updater.hasLearningRate())
        .mapToDouble(
            updater ->
                updater.getLearningRate(
                    BaseOptimizer.getIterationCount(model), BaseOptimizer.getEpochCount(model)))
        .findFirst();
  }

  private static void endEpoch(Model model) {
    if (model instanceof MultiLayerNetwork chain) {
      chain.incrementEpochCount();
    } else {
      ((ComputationGraph) model).incrementEpochCount();
    }
  }
}
