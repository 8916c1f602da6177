package org.dl4jpc.optim.internal.kernel;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.learning.config.IUpdater;

/** Does in one pass what DL4J does in several between a gradient and the new weights. */
public interface FusedUpdater {
  /**
   * One parameter's way from its gradient to its update, in this order.
   *
   * @param scale multiplies the gradient
   * @param clip bounds each element
   * @param decay the part of the weights that joins the update after the updater
   */
  record Terms(double scale, double clip, double l1, double l2, IUpdater updater, double decay) {}

  boolean covers(IUpdater updater);

  /**
   * As in DL4J, the update is left in the gradient. The state is in the order of DL4J's view.
   *
   * @param weights null to leave the step, and all regularisation, to the caller
   */
  void apply(
      Terms terms,
      int iteration,
      int epoch,
      Tensor gradient,
      List<Tensor> state,
      @Nullable Tensor weights);
}
