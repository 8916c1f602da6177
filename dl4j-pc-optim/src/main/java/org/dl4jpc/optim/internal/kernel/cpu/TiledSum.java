package org.dl4jpc.optim.internal.kernel.cpu;

import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.cpu.blas.OpenBlas;
import org.dl4jpc.optim.internal.kernel.cpu.thread.ThreadScratch;
import org.dl4jpc.optim.internal.kernel.cpu.thread.WorkerPool;

/**
 * A sum that many tiles add to, such as a convolution's gradient. Each share of the tiles has a sum
 * of its own, so that the result does not depend on which thread took it.
 */
final class TiledSum {
  private static final int MOST_PARTIAL_FLOATS = 1 << 23;

  /** Adds one tile's part to the floats at an address. */
  interface Part {
    void add(int tile, ThreadScratch local, long sum);
  }

  private TiledSum() {}

  /** Leaves the sum, of so many floats, at the start of the scratch space. */
  static void add(int tiles, long nanoseconds, int length, Tensor scratch, Part part) {
    int shares =
        WorkerPool.sharesFor(Math.min(tiles, 1 + MOST_PARTIAL_FLOATS / length), nanoseconds);
    scratch.resize((long) shares * length);
    WorkerPool.share(
        shares,
        nanoseconds,
        (share, local) -> {
          CpuCopies.zero(scratch.floats(), share * length, length);
          for (int tile = WorkerPool.start(share, shares, tiles);
              tile < WorkerPool.start(share + 1, shares, tiles);
              tile++) {
            part.add(tile, local, scratch.address((long) share * length));
          }
        });
    for (int share = 1; share < shares; share++) {
      OpenBlas.addRun(
          ThreadScratch.own(),
          1,
          scratch.address((long) share * length),
          scratch.address(0),
          length);
    }
  }
}
