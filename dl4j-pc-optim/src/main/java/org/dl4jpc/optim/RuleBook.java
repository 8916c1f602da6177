package org.dl4jpc.optim;

import java.io.Serializable;

/** The name and the field under which Java serialization of format 1 holds a network's recipe. */
record RuleBook(PcOptimizer optimizer) implements Serializable {
  private Object readResolve() {
    return optimizer.recipe();
  }
}
