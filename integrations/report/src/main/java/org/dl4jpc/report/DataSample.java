package org.dl4jpc.report;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.layers.BaseOutputLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingSequenceLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.util.TimeSeriesUtils;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.dl4jpc.optim.internal.dl4j.model.LayerComponent;
import org.dl4jpc.optim.internal.dl4j.training.CurrentMinibatch;
import org.dl4jpc.optim.internal.dl4j.training.PcNetwork;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.samediff.GraphTrainer;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossSparseMCXENT;
import org.nd4j.linalg.util.FeatureUtil;

/** What some evenly spaced minibatches of a run say about its data. */
final class DataSample {
  private static final int MOST_MINIBATCHES = 128;
  private static final int MOST_ROWS = 32;
  private static final int MOST_OUTPUTS = 4096;

  /**
   * One minibatch.
   *
   * @param labels some of its rows of labels, with one for each unmasked time of a series
   * @param featureSize the root mean square of its features
   */
  private record Taken(List<float[]> labels, double rowsPerExample, double featureSize) {}

  private final Downsampler<Taken> taken = new Downsampler<>(MOST_MINIBATCHES);
  private @Nullable ILossFunction function;
  private long outputs;

  /** Counts the network's present minibatch, and now and then looks at it. */
  void add(PcNetwork network) {
    taken.addIfKept(() -> take(network));
  }

  /**
   * The same for a graph's minibatch. Its loss is a mean over the rows, however many an example
   * has.
   */
  void add(GraphTrainer trainer, MultiDataSet data) {
    taken.addIfKept(
        () -> {
          String first = trainer.graph().getTrainingConfig().getDataSetFeatureMapping().get(0);
          double size =
              trainer.graph().getVariable(first).dataType().isFPType()
                  ? size(data.getFeatures(0))
                  : 1;
          function =
              trainer
                  .lossOfLabels()
                  .filter(loss -> data.getLabels(0).size(-1) <= MOST_OUTPUTS)
                  .orElse(null);
          if (function == null) {
            return new Taken(List.of(), 1, size);
          }
          INDArray labels = data.getLabels(0);
          return new Taken(
              take(labels.reshape('c', -1, labels.size(-1)), null, data, size).labels(), 1, size);
        });
  }

  private static double size(INDArray features) {
    return features.castTo(DataType.FLOAT).norm2Number().doubleValue()
        / Math.sqrt((double) features.length());
  }

  private Taken take(PcNetwork network) {
    MultiDataSet data = CurrentMinibatch.of(network);
    List<Layer> layers = Models.layers(network);
    boolean indices =
        layers.stream()
            .map(layer -> layer.conf().getLayer())
            .anyMatch(
                conf -> conf instanceof EmbeddingLayer || conf instanceof EmbeddingSequenceLayer);
    double size = indices ? 1 : size(data.getFeatures(0));
    List<Part> ends = network.trainer().circuit().readout().outputParts();
    Layer last = requireNonNull(LayerComponent.layerOf(ends.get(0)));
    if (ends.size() > 1
        || !network.conf().isMiniBatch()
        || !(last.conf().getLayer() instanceof BaseOutputLayer conf)
        || (conf.getClass() != OutputLayer.class && conf.getClass() != RnnOutputLayer.class)
        || conf.getNOut() > MOST_OUTPUTS) {
      function = null;
      return new Taken(List.of(), 1, size);
    }
    function = conf.getLossFn();
    outputs = conf.getNOut();
    INDArray labels = data.getLabels(0);
    if (labels.rank() == 3) {
      labels =
          TimeSeriesUtils.reshape3dTo2d(
              Layers.hasFeaturesLast(last) ? labels.permute(0, 2, 1) : labels);
    }
    return take(labels, last.getMaskArray(), data, size);
  }

  private static Taken take(
      INDArray labels, @Nullable INDArray mask, MultiDataSet data, double size) {
    double[] kept = mask == null ? null : mask.castTo(DataType.FLOAT).sum(1).toDoubleVector();
    int[] rows =
        IntStream.range(0, labels.rows()).filter(row -> kept == null || kept[row] > 0).toArray();
    List<float[]> some = new ArrayList<>();
    for (int i = 0, count = Math.min(MOST_ROWS, rows.length); i < count; i++) {
      some.add(labels.getRow(rows[(int) ((long) i * rows.length / count)], true).toFloatVector());
    }
    return new Taken(some, (double) rows.length / data.getFeatures(0).size(0), size);
  }

  /** The root mean square of the features; 1 where they are indices. */
  double featureSize() {
    return taken.items().stream().mapToDouble(Taken::featureSize).average().orElse(1);
  }

  /** The loss of answering every example with the labels' mean; NaN where that is not known. */
  double lossOfGuessing() {
    float[][] rows =
        taken.items().stream().flatMap(each -> each.labels().stream()).toArray(float[][]::new);
    if (function == null || rows.length < 2) {
      return Double.NaN;
    }
    ILossFunction loss = function;
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      INDArray labels = Nd4j.createFromArray(rows);
      if (loss instanceof LossSparseMCXENT) {
        labels = FeatureUtil.toOutcomeMatrix(labels.toIntVector(), outputs).castTo(DataType.FLOAT);
        loss = new LossMCXENT();
      }
      // A cross-entropy takes the logarithm even of the probabilities of a class that never comes.
      INDArray guess = Nd4j.zerosLike(labels).addiRowVector(labels.mean(0)).addi(1e-7);
      return loss.computeScore(labels, guess, new ActivationIdentity(), null, true)
          * taken.items().stream().mapToDouble(Taken::rowsPerExample).average().orElse(1);
    }
  }
}
