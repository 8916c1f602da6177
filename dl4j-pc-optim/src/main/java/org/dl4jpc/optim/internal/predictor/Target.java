package org.dl4jpc.optim.internal.predictor;

import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** What an output layer is asked to predict. The arrays stay the caller's. */
public final class Target {
  private @Nullable INDArray labels;
  private @Nullable INDArray weights;
  private boolean active;

  /** Labels may be null for a layer that needs none. */
  public void set(@Nullable INDArray newLabels) {
    set(newLabels, null);
  }

  /** The weights scale the loss, by example or by output. Only a tuned predictor heeds them. */
  public void set(@Nullable INDArray newLabels, @Nullable INDArray newWeights) {
    weights = newWeights;
    labels = newLabels;
    active = true;
  }

  /** Leaves the output free, with no loss. */
  public void release() {
    labels = null;
    weights = null;
    active = false;
  }

  public boolean isActive() {
    return active;
  }

  public @Nullable INDArray labels() {
    return labels;
  }

  public @Nullable INDArray weights() {
    return weights;
  }
}
