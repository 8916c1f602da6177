package org.dl4jpc.report;

import java.util.function.LongSupplier;

/**
 * Decides when a probe is due: at a set interval, or as often as a small share of the time allows.
 */
final class ProbeSchedule {
  private static final double SHARE = 0.01;

  /** The first probe also loads DL4J's backprop, and says little about the cost of later ones. */
  private static final double FIRST_DISCOUNT = 0.25;

  private final LongSupplier nanoseconds;
  private int interval;
  private long iterations;
  private long due;

  ProbeSchedule(LongSupplier nanoseconds) {
    this.nanoseconds = nanoseconds;
  }

  void every(int count) {
    interval = count;
  }

  /** Counts an iteration, and probes if it is time. */
  void iterationDone(Runnable probe) {
    boolean first = iterations++ == 0;
    long start = nanoseconds.getAsLong();
    if (first || (interval > 0 ? iterations % interval == 0 : start - due >= 0)) {
      probe.run();
      long end = nanoseconds.getAsLong();
      due = end + (long) ((end - start) * (first ? FIRST_DISCOUNT : 1) / SHARE);
    }
  }
}
