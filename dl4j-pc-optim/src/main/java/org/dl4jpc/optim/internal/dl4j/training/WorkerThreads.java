package org.dl4jpc.optim.internal.dl4j.training;

/** Tells the workers of a stock ParallelWrapper by their names, the only sign that it gives. */
public final class WorkerThreads {
  private static final String STOCK_WORKER = "ParallelWrapper training thread";

  private WorkerThreads() {}

  /** Marks the calling worker thread as one whose fellows all train by predictive coding. */
  public static void claim() {
    Thread.currentThread().setName("PC " + Thread.currentThread().getName());
  }

  public static void refuseStock() {
    if (Thread.currentThread().getName().startsWith(STOCK_WORKER)) {
      throw new IllegalStateException(
          "A stock ParallelWrapper would train its other replicas by backprop. Pass it through"
              + " PcParallelWrapper.adapt, from dl4j-pc-parallel.");
    }
  }
}
