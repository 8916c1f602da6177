package org.dl4jpc.optim.internal.predictor.tuned;

import static java.util.Objects.requireNonNull;

import java.util.Map;
import java.util.Optional;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.params.BatchNormalizationParamInitializer;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.RowStatistics;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Layers;
import org.dl4jpc.optim.internal.predictor.Pass;
import org.dl4jpc.optim.internal.predictor.TunedPredictor;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.ops.transforms.Transforms;

/** The tuned predictor of batch norm in training, with the channels first. */
final class BatchNormPredictor implements TunedPredictor {
  private final Layer layer;
  private final BatchNormalization conf;
  private final Kernels kernels;
  private final Map<String, INDArray> gradient;
  private final Tensor gamma;
  private final Tensor beta;
  private final Tensor gammaGradient;
  private final Tensor betaGradient;
  private final Tensor standardized;
  private final RowStatistics feedForward;
  private final RowStatistics moved;
  private RowStatistics latest;
  private boolean training;
  private boolean first;

  private BatchNormPredictor(Layer layer, BatchNormalization conf, Kernels kernels) {
    this.layer = layer;
    this.conf = conf;
    this.kernels = kernels;
    int channels = Math.toIntExact(conf.getNOut());
    gradient = Layers.gradientViews(layer);
    gamma = Tensor.over(layer.getParam(BatchNormalizationParamInitializer.GAMMA), channels);
    beta = Tensor.over(layer.getParam(BatchNormalizationParamInitializer.BETA), channels);
    gammaGradient = Tensor.over(view(BatchNormalizationParamInitializer.GAMMA), channels);
    betaGradient = Tensor.over(view(BatchNormalizationParamInitializer.BETA), channels);
    standardized = kernels.tensor();
    feedForward = new RowStatistics(kernels, channels);
    moved = new RowStatistics(kernels, channels);
    latest = feedForward;
  }

  /** A network-wide dropout setting reaches this layer too, and DL4J does not apply it. */
  static Optional<BatchNormPredictor> covering(Layer layer, Kernels kernels) {
    return Exactly.layer(layer, BatchNormalization.class)
        .filter(conf -> !conf.isLockGammaBeta())
        .map(conf -> new BatchNormPredictor(layer, conf, kernels));
  }

  @Override
  public void begin(Pass pass) {
    training = pass.training();
    first = true;
  }

  @Override
  public boolean accepts(Tensor[] inputs) {
    Tensor input = inputs[0];
    boolean channelsFirst =
        input.rank() == 2 || (input.rank() == 4 && conf.getCnn2DFormat() == CNN2DFormat.NCHW);
    return training && channelsFirst && input.rows() == gamma.rows();
  }

  @Override
  public void predict(Tensor[] inputs, Tensor prediction) {
    latest = first ? feedForward : moved;
    first = false;
    kernels.standardize(inputs[0], conf.getEps(), latest, standardized);
    kernels.scaleRows(standardized, gamma, beta, prediction);
  }

  @Override
  public void sendBack(Tensor error, @Nullable Tensor[] inputErrors) {
    kernels.standardizeBack(error, standardized, gamma, latest, requireNonNull(inputErrors[0]));
  }

  @Override
  public void writeGradient(Tensor error) {
    kernels.sumRows(error, standardized, gammaGradient);
    kernels.sumRows(error, null, betaGradient);
    try (MemoryWorkspace scratch = Scratch.open()) {
      writeRunningStatistics();
    }
  }

  /** DL4J subtracts these "gradients" as they are, so each is the old value less the new. */
  private void writeRunningStatistics() {
    double share = 1 - conf.getDecay();
    INDArray variance = feedForward.variance().flat();
    writeStepToward(
        BatchNormalizationParamInitializer.GLOBAL_MEAN, feedForward.mean().flat(), share);
    if (conf.isUseLogStd()) {
      String key = BatchNormalizationParamInitializer.GLOBAL_LOG_STD;
      double logOfHundred = Math.log(100);
      INDArray running = Transforms.exp(layer.getParam(key).reshape(-1).mul(logOfHundred), false);
      INDArray growth = variance.div(running).muli(share).addi(conf.getDecay());
      view(key).assign(Transforms.log(growth, false).divi(-logOfHundred));
    } else {
      writeStepToward(BatchNormalizationParamInitializer.GLOBAL_VAR, variance, share);
    }
  }

  private void writeStepToward(String key, INDArray batchValue, double share) {
    view(key).assign(layer.getParam(key).reshape(-1).sub(batchValue).muli(share));
  }

  @Override
  public Gradient gradient() {
    Gradient ordered = new DefaultGradient();
    gradient.forEach(ordered::setGradientFor);
    return ordered;
  }

  private INDArray view(String key) {
    return requireNonNull(gradient.get(key));
  }
}
