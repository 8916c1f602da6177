package org.dl4jpc.optim.internal.kernel.cpu.thread;

import org.jspecify.annotations.Nullable;
import org.nd4j.nativeblas.NativeOps;
import org.nd4j.nativeblas.NativeOpsHolder;

/**
 * After parallel work, OpenMP's threads spin for milliseconds, on the cores that the next kernels
 * need. Its thread count belongs to each calling thread, so lowering it for a call disturbs no
 * other.
 */
public final class OpenMp {
  private static final NativeOps NATIVE = NativeOpsHolder.getInstance().getDeviceNativeOps();

  /** The count to go back to, while it is lowered by {@link #lower}. */
  private static final ThreadLocal<@Nullable Integer> USUAL_THREADS = new ThreadLocal<>();

  private OpenMp() {}

  public static void onThisThreadAlone(Runnable work) {
    int threads = NATIVE.ompGetMaxThreads();
    NATIVE.setOmpNumThreads(1);
    try {
      work.run();
    } finally {
      NATIVE.setOmpNumThreads(threads);
    }
  }

  /** Lowers the count until {@link #restore}, for work that ND4J does between two calls to us. */
  public static void lower() {
    int threads = NATIVE.ompGetMaxThreads();
    if (threads > 1) {
      USUAL_THREADS.set(threads);
      NATIVE.setOmpNumThreads(1);
    }
  }

  public static void restore() {
    Integer threads = USUAL_THREADS.get();
    if (threads != null) {
      USUAL_THREADS.remove();
      NATIVE.setOmpNumThreads(threads);
    }
  }
}
