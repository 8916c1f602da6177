package org.dl4jpc.optim.internal.graph;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;

/** The errors that the readers of one place have sent back to it. */
final class Feedback {
  private final int place;
  private final Staleness staleness;
  private final Kernels kernels;
  private final List<@Nullable Tensor> received = new ArrayList<>();
  private final Tensor buffer;
  private @Nullable Tensor sum;

  Feedback(int place, Staleness staleness, Kernels kernels) {
    this.place = place;
    this.staleness = staleness;
    this.kernels = kernels;
    buffer = kernels.tensor();
  }

  /** Makes room for one more reader, and returns its slot. */
  int addReader() {
    received.add(null);
    return received.size() - 1;
  }

  /** The tensor stays the reader's, and is not copied. */
  void receive(int slot, @Nullable Tensor error) {
    received.set(slot, error);
    staleness.feedbackChanged(place);
  }

  void clear() {
    Collections.fill(received, null);
    sum = null;
  }

  /** Null if no reader has sent anything. */
  @Nullable Tensor sum() {
    if (staleness.renewFeedback(place)) {
      sum = null;
      for (Tensor error : received) {
        if (error != null && sum != null) {
          kernels.combine(1, sum, 1, error, buffer);
          sum = buffer;
        } else if (error != null) {
          sum = error;
        }
      }
    }
    return sum;
  }
}
