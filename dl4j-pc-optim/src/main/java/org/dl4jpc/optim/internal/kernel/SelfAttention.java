package org.dl4jpc.optim.internal.kernel;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Scaled dot-product attention of a series to itself, with the features first.
 *
 * <p>The weights project the queries, keys, values and result, in that order, and have a row for
 * each head and feature of a head. There may be none, and then there is one head.
 */
public interface SelfAttention {
  int QUERY = 0;
  int KEY = 1;
  int VALUE = 2;
  int OUT = 3;

  /**
   * The arguments must then stay unchanged for as long as errors are sent back.
   *
   * @param mask of the shape [examples, times], and 0 at the times that nothing attends to
   */
  void attend(List<Tensor> weights, Tensor series, @Nullable Tensor mask, Tensor out);

  /** Gives the series' error, the weights' gradients, or both, at the last call of attend. */
  void sendBack(Tensor error, @Nullable Tensor seriesError, List<Tensor> gradients);
}
