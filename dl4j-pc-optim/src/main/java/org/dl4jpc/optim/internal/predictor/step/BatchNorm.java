package org.dl4jpc.optim.internal.predictor.step;

import static org.deeplearning4j.nn.params.BatchNormalizationParamInitializer.BETA;
import static org.deeplearning4j.nn.params.BatchNormalizationParamInitializer.GAMMA;
import static org.deeplearning4j.nn.params.BatchNormalizationParamInitializer.GLOBAL_LOG_STD;
import static org.deeplearning4j.nn.params.BatchNormalizationParamInitializer.GLOBAL_MEAN;
import static org.deeplearning4j.nn.params.BatchNormalizationParamInitializer.GLOBAL_VAR;

import java.util.function.Function;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.RowStatistics;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Pass;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.ops.transforms.Transforms;

/** Batch norm with the channels first. Outside training it goes by its running statistics. */
public final class BatchNorm implements Step {
  private static final double LOG_OF_HUNDRED = Math.log(100);

  private final BatchNormalization conf;
  private final Kernels kernels;
  private final Weights gamma;
  private final Weights beta;
  private final Weights mean;
  private final Weights spread;
  private final Tensor standardized;
  private final Tensor runningScale;
  private final Tensor runningShift;
  private final RowStatistics feedForward;
  private final RowStatistics moved;
  private RowStatistics latest;
  private boolean training;
  private boolean first;

  /** The parameters have a row for each channel. */
  public BatchNorm(BatchNormalization conf, Function<String, Weights> parameters, Kernels kernels) {
    this.conf = conf;
    this.kernels = kernels;
    gamma = parameters.apply(GAMMA);
    beta = parameters.apply(BETA);
    mean = parameters.apply(GLOBAL_MEAN);
    spread = parameters.apply(conf.isUseLogStd() ? GLOBAL_LOG_STD : GLOBAL_VAR);
    standardized = kernels.tensor();
    runningScale = kernels.tensor().resizeLike(gamma.values());
    runningShift = kernels.tensor().resizeLike(gamma.values());
    feedForward = new RowStatistics(kernels, gamma.rows());
    moved = new RowStatistics(kernels, gamma.rows());
    latest = feedForward;
  }

  @Override
  public long @Nullable [] fit(long[] shape, Pass pass) {
    training = pass.training();
    first = true;
    return shape[1] == gamma.rows() ? shape : null;
  }

  @Override
  public boolean worksInPlace() {
    return true;
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    if (training) {
      latest = first ? feedForward : moved;
      kernels.standardize(x, conf.getEps(), latest, standardized);
      kernels.scaleRows(standardized, gamma.values(), beta.values(), out);
    } else {
      if (first) {
        readRunningStatistics();
      }
      kernels.scaleRows(x, runningScale, runningShift, out);
    }
    first = false;
  }

  private void readRunningStatistics() {
    try (MemoryWorkspace scratch = Scratch.open()) {
      gamma
          .values()
          .flat()
          .divi(Transforms.sqrt(runningVariance().add(conf.getEps()), false), runningScale.flat());
    }
    kernels.multiply(mean.values(), runningScale, runningShift);
    kernels.combine(1, beta.values(), -1, runningShift, runningShift);
  }

  private INDArray runningVariance() {
    INDArray stored = spread.values().flat();
    return conf.isUseLogStd() ? Transforms.exp(stored.mul(LOG_OF_HUNDRED), false) : stored;
  }

  @Override
  public void back(Tensor error, Tensor out) {
    if (training) {
      kernels.standardizeBack(error, standardized, gamma.values(), latest, out);
    } else {
      kernels.scaleRows(error, runningScale, null, out);
    }
  }

  @Override
  public boolean learns() {
    return training;
  }

  /**
   * DL4J subtracts the statistics' "gradients" as they are, so each is the old value less the new.
   */
  @Override
  public void learn(Tensor error, boolean sent) {
    kernels.sumRows(error, standardized, gamma.gradient());
    kernels.sumRows(error, null, beta.gradient());
    double share = 1 - conf.getDecay();
    kernels.combine(share, mean.values(), -share, feedForward.mean(), mean.gradient());
    if (conf.isUseLogStd()) {
      kernels.aside(this::writeLogarithmicStep);
    } else {
      kernels.combine(share, spread.values(), -share, feedForward.variance(), spread.gradient());
    }
  }

  private void writeLogarithmicStep() {
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray growth =
          feedForward
              .variance()
              .flat()
              .div(runningVariance())
              .muli(1 - conf.getDecay())
              .addi(conf.getDecay());
      Transforms.log(growth, false).divi(-LOG_OF_HUNDRED, spread.gradient().flat());
    }
  }
}
