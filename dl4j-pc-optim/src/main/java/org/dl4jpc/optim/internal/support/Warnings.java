package org.dl4jpc.optim.internal.support;

import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.helpers.NOPLogger;

/** The one logger of all warnings about training, under the name that users know. */
public final class Warnings {
  private static final Logger LOG = LoggerFactory.getLogger("org.dl4jpc.optim.PcOptimizer");

  private static final ThreadLocal<Logger> CURRENT = ThreadLocal.withInitial(() -> LOG);

  private Warnings() {}

  public static Logger log() {
    return CURRENT.get();
  }

  /** For work on a copy of a network, which would say again all that the original has. */
  public static <T> T muted(Supplier<T> work) {
    CURRENT.set(NOPLogger.NOP_LOGGER);
    try {
      return work.get();
    } finally {
      CURRENT.remove();
    }
  }
}
