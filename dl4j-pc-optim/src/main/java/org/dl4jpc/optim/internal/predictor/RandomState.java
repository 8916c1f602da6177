package org.dl4jpc.optim.internal.predictor;

import java.util.function.Supplier;
import org.nd4j.linalg.factory.Nd4j;

/** A position of the calling thread's ND4J generator. */
public record RandomState(long root, long node) {
  public static RandomState current() {
    return new RandomState(Nd4j.getRandom().rootState(), Nd4j.getRandom().nodeState());
  }

  public void restore() {
    Nd4j.getRandom().setStates(root, node);
  }

  /** Runs the work with the random numbers that followed this position, and uses up none. */
  public <T> T replay(Supplier<T> work) {
    RandomState resume = current();
    restore();
    try {
      return work.get();
    } finally {
      resume.restore();
    }
  }
}
