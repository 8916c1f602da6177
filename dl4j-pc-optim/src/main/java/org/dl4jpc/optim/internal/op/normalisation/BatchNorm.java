package org.dl4jpc.optim.internal.op.normalisation;

import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.RowStatistics;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.UnaryFunction;
import org.dl4jpc.optim.internal.op.Op;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.op.Weights;
import org.jspecify.annotations.Nullable;

/** Batch norm with the channels first. Outside training it goes by its running statistics. */
public final class BatchNorm implements Op {
  /**
   * The layer's constants.
   *
   * @param decay the share of the running statistics that a minibatch leaves
   * @param logarithmic whether the spread is log₁₀ of the deviation, and not the variance
   */
  public record Settings(double epsilon, double decay, boolean logarithmic) {}

  private static final double LOG_OF_HUNDRED = Math.log(100);

  private final Settings settings;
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
  public BatchNorm(
      Settings settings,
      Weights gamma,
      Weights beta,
      Weights mean,
      Weights spread,
      Kernels kernels) {
    this.settings = settings;
    this.kernels = kernels;
    this.gamma = gamma;
    this.beta = beta;
    this.mean = mean;
    this.spread = spread;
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
      kernels.standardize(x, settings.epsilon(), latest, standardized);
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
    Tensor variance = spread.values();
    if (settings.logarithmic()) {
      kernels.map(UnaryFunction.EXP, LOG_OF_HUNDRED, variance, 0, runningScale);
      variance = runningScale;
    }
    kernels.map(UnaryFunction.INVERSE_ROOT, 1, variance, settings.epsilon(), runningScale);
    kernels.multiply(gamma.values(), runningScale, runningScale);
    kernels.multiply(mean.values(), runningScale, runningShift);
    kernels.combine(1, beta.values(), -1, runningShift, runningShift);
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
    double share = 1 - settings.decay();
    kernels.combine(share, mean.values(), -share, feedForward.mean(), mean.gradient());
    if (settings.logarithmic()) {
      writeLogarithmicStep(spread.gradient());
    } else {
      kernels.combine(share, spread.values(), -share, feedForward.variance(), spread.gradient());
    }
  }

  /** DL4J stores log₁₀ of the deviation, so the variance is 100 to that power. */
  private void writeLogarithmicStep(Tensor step) {
    kernels.map(UnaryFunction.EXP, -LOG_OF_HUNDRED, spread.values(), 0, step);
    kernels.multiply(step, feedForward.variance(), step);
    kernels.map(UnaryFunction.LOG, 1 - settings.decay(), step, settings.decay(), step);
    kernels.combine(-1 / LOG_OF_HUNDRED, step, 0, step, step);
  }
}
