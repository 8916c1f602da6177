package org.dl4jpc.benchmarks;

import org.dl4jpc.examples.CausalTransformer;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.TrainingConfig;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ops.impl.layers.convolution.config.Conv2DConfig;
import org.nd4j.linalg.api.ops.impl.layers.convolution.config.Pooling2DConfig;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;

/** The measured SameDiff graphs. Stock SameDiff trains each of them rightly. */
final class Graphs {
  static final int WINDOW = 64;

  private Graphs() {}

  static SameDiff mlp() {
    SameDiff sd = start();
    SDVariable first = sd.nn.relu(dense(sd.placeHolder("x", DataType.FLOAT, -1, 784), 784, 600), 0);
    return classifying(sd.nn.relu(dense(first, 600, 600), 0), 600);
  }

  /** The sine has no tuned form, and the transpose is an op of weights alone. */
  static SameDiff mixed() {
    SameDiff sd = start();
    SDVariable first = sd.math.sin(dense(sd.placeHolder("x", DataType.FLOAT, -1, 64), 64, 64));
    return classifying(
        sd.nn.tanh(first.mmul(sd.transpose(sd.var(Nd4j.randn(64, 64).divi(8))))), 64);
  }

  static SameDiff lenet() {
    SameDiff sd = start();
    SDVariable images =
        convolveAndPool(
            convolveAndPool(sd.placeHolder("x", DataType.FLOAT, -1, 1, 28, 28), 1, 20), 20, 50);
    return classifying(sd.nn.relu(dense(images.reshape(-1, 800), 800, 500), 0), 500);
  }

  static SameDiff transformer() {
    Nd4j.getRandom().setSeed(1);
    return CausalTransformer.build(Networks.CHARACTERS, WINDOW, 128, 4, new Adam(1e-3));
  }

  private static SameDiff start() {
    Nd4j.getRandom().setSeed(1);
    return SameDiff.create();
  }

  private static SDVariable dense(SDVariable x, int inputs, int outputs) {
    SameDiff sd = x.getSameDiff();
    return x.mmul(sd.var(Nd4j.randn(inputs, outputs).divi(Math.sqrt(inputs))))
        .add(sd.var(Nd4j.zeros(outputs)));
  }

  private static SDVariable convolveAndPool(SDVariable x, int inputs, int outputs) {
    SameDiff sd = x.getSameDiff();
    SDVariable filters = sd.var(Nd4j.randn(5, 5, inputs, outputs).divi(Math.sqrt(25.0 * inputs)));
    SDVariable sums =
        sd.cnn.conv2d(
            x, filters, sd.var(Nd4j.zeros(outputs)), Conv2DConfig.builder().kH(5).kW(5).build());
    return sd.cnn.maxPooling2d(
        sd.nn.relu(sums, 0), Pooling2DConfig.builder().kH(2).kW(2).sH(2).sW(2).build());
  }

  private static SameDiff classifying(SDVariable features, int count) {
    SameDiff sd = features.getSameDiff();
    sd.loss.softmaxCrossEntropy(
        sd.placeHolder("y", DataType.FLOAT, -1, Networks.CLASSES),
        dense(features, count, Networks.CLASSES),
        null);
    sd.setTrainingConfig(
        TrainingConfig.builder()
            .updater(new Adam(1e-3))
            .dataSetFeatureMapping("x")
            .dataSetLabelMapping("y")
            .build());
    return sd;
  }
}
