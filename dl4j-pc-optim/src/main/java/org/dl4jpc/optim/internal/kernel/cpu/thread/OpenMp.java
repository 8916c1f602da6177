package org.dl4jpc.optim.internal.kernel.cpu.thread;

import org.nd4j.nativeblas.NativeOps;
import org.nd4j.nativeblas.NativeOpsHolder;

/**
 * After parallel work, OpenMP's threads spin for milliseconds, on the cores that the next kernels
 * need. Its thread count belongs to each calling thread, so lowering it for a call disturbs no
 * other.
 */
public final class OpenMp {
  private static final NativeOps NATIVE = NativeOpsHolder.getInstance().getDeviceNativeOps();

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
}
