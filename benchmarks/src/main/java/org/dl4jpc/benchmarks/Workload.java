package org.dl4jpc.benchmarks;

import java.util.Random;
import java.util.function.Supplier;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.ops.transforms.Transforms;
import org.nd4j.linalg.util.FeatureUtil;

/** The measured models, each with a minibatch. */
@SuppressWarnings("ImmutableEnumChecker") // Nothing is written, or handed out.
public enum Workload {
  MLP_20("784-600-600-10, batch 20", () -> Networks.mlp(784, 600, 2), 20, 784),
  MLP_128("784-600-600-10, batch 128", () -> Networks.mlp(784, 600, 2), 128, 784),
  LENET("LeNet 20-50-500, batch 64", () -> Networks.lenet(CNN2DFormat.NCHW), 64, 1, 28, 28),
  CONV_4("Four convolutions, batch 32", Networks::fourConvolutions, 32, 3, 32, 32),
  RESNET("Small ResNet, batch 32", Networks::resnet, 32, 1, 28, 28),
  CHANNELS_LAST("LeNet, channels last", () -> Networks.lenet(CNN2DFormat.NHWC), 64, 28, 28, 1),
  SEPARABLE("Separable CNN, batch 32", Networks::separable, 32, 3, 32, 32),
  TEXT_CNN("Text CNN, batch 32", Networks::textCnn, 32, 64),
  LSTM_ROWS("Two LSTMs, last step", Networks::lstmOfRows, 32, 28, 28),
  LSTM_SERIES("Two LSTMs, every step", Networks::lstmOfCharacters, 32, Networks.CHARACTERS, 50),
  BIDIRECTIONAL("Two bidirectional LSTMs", Networks::bidirectional, 32, 28, 28),
  ATTENTION("Two attention layers", Networks::attention, 32, 64, 32),
  TABULAR("30-64-32-1, batch 64", Networks::tabular, 64, 30),
  GRAPH_MLP("784-600-600-10, batch 128", Graphs::mlp, 128, 784),
  GRAPH_LENET("LeNet 20-50-500, batch 64", Graphs::lenet, 64, 1, 28, 28),
  TRANSFORMER("Four transformer blocks, batch 32", Graphs::transformer, 32, Graphs.WINDOW);

  private final String title;
  private final Supplier<Object> network;
  private final long[] shape;

  Workload(String title, Supplier<Object> network, long... shape) {
    this.title = title;
    this.network = network;
    this.shape = shape;
  }

  String title() {
    return title;
  }

  boolean isSameDiff() {
    return compareTo(GRAPH_MLP) >= 0;
  }

  SameDiff graph() {
    return (SameDiff) network.get();
  }

  Model model() {
    Model model = (Model) network.get();
    model.init();
    return model;
  }

  /** Random labels keep the errors at an ordinary size, however long the benchmark trains. */
  DataSet minibatch(long seed) {
    Nd4j.getRandom().setSeed(seed);
    INDArray features = Nd4j.rand(DataType.FLOAT, shape);
    if (this == TRANSFORMER) {
      return new DataSet(symbols(features), symbols(Nd4j.rand(DataType.FLOAT, shape)));
    }
    int examples = (int) shape[0];
    Random random = new Random(seed);
    INDArray labels =
        switch (this) {
          case TABULAR -> oneHot(random, examples, 2).getColumn(0, true).dup();
          case LSTM_SERIES ->
              oneHot(random, examples * (int) shape[2], Networks.CHARACTERS)
                  .reshape(examples, shape[2], Networks.CHARACTERS)
                  .permute(0, 2, 1)
                  .dup('f');
          default -> oneHot(random, examples, Networks.CLASSES);
        };
    return new DataSet(
        this == TEXT_CNN ? Transforms.floor(features.muli(Networks.WORDS - 1)) : features, labels);
  }

  private static INDArray symbols(INDArray uniform) {
    return uniform.mul(Networks.CHARACTERS - 1).castTo(DataType.INT);
  }

  private static INDArray oneHot(Random random, int rows, int classes) {
    return FeatureUtil.toOutcomeMatrix(random.ints(rows, 0, classes).toArray(), classes);
  }
}
