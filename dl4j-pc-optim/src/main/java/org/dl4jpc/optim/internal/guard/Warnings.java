package org.dl4jpc.optim.internal.guard;

import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The one logger of all warnings about training, under the name that users know. */
public final class Warnings {
  public static final Logger LOG = LoggerFactory.getLogger("org.dl4jpc.optim.PcOptimizer");

  private Warnings() {}
}
