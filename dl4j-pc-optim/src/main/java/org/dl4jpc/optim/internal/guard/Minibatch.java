package org.dl4jpc.optim.internal.guard;

import java.util.List;
import java.util.Optional;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.report.InferenceReport;

/** One minibatch, for training or for inference alone, as a {@link GuardedRun} sees it. */
public interface Minibatch {
  /** Puts the circuit at its feed-forward values. */
  void feedForward();

  /**
   * Takes back any updates that inference has made, and gives the outputs their own labels again.
   */
  default void undo() {}

  default boolean isWatched() {
    return false;
  }

  default void onStep(InferenceReport report) {}

  /** The gradients to write and check; none for inference alone. */
  default List<Tensor> gradients() {
    return List.of();
  }

  default void updateWeights() {
    throw new IllegalStateException("Inference alone changes no weights.");
  }

  /** The automatic output variance that earlier minibatches have arrived at. */
  default Optional<Double> outputVariance() {
    return Optional.empty();
  }

  default long seed() {
    return 0;
  }
}
