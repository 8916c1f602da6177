package org.dl4jpc.optim.internal.dl4j.training;

import java.util.ArrayList;
import java.util.List;
import org.deeplearning4j.nn.api.Model;
import org.dl4jpc.optim.internal.dl4j.ClosedArrays;

/**
 * Makes one minibatch of the iterations that truncated BPTT cuts it into. Any other minibatch has
 * one.
 */
final class Segments {
  private final Model network;
  private final WeightSnapshot before;
  private final List<Runnable> dueAfterMinibatch = new ArrayList<>();
  private boolean running;

  Segments(Model network) {
    this.network = network;
    before = new WeightSnapshot(network);
  }

  /**
   * If a segment fails, it takes back the updates of all, and then whatever else the caller must.
   */
  void run(Runnable fitSegments, Runnable undo) {
    ClosedArrays.checkModel(network);
    before.take();
    running = true;
    try {
      fitSegments.run();
    } catch (RuntimeException | Error e) {
      dueAfterMinibatch.clear();
      if (!ClosedArrays.isClosed(network)) {
        before.restore();
      }
      undo.run();
      throw e;
    } finally {
      running = false;
    }
    iterationEnded();
  }

  void afterMinibatch(Runnable work) {
    dueAfterMinibatch.add(work);
  }

  void iterationEnded() {
    if (!running) {
      List<Runnable> due = List.copyOf(dueAfterMinibatch);
      dueAfterMinibatch.clear();
      due.forEach(Runnable::run);
    }
  }
}
