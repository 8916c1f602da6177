package org.dl4jpc.optim.internal.kernel.cpu;

import org.dl4jpc.optim.internal.kernel.Tensor;

/**
 * A sum that many tiles add to, such as a convolution's gradient. Each share of the tiles has a sum
 * of its own, so that the result does not depend on which thread took it.
 */
final class TiledSum {
  private static final int MOST_PARTIAL_FLOATS = 1 << 23;

  /** Adds one tile's part to the floats at an address. */
  interface Part {
    void add(int tile, Lane lane, long sum);
  }

  private TiledSum() {}

  /** Leaves the sum, of so many floats, at the start of the scratch space. */
  static void add(int tiles, long nanoseconds, int length, Tensor scratch, Part part) {
    int shares = Team.sharesFor(Math.min(tiles, 1 + MOST_PARTIAL_FLOATS / length), nanoseconds);
    scratch.resize((long) shares * length);
    Team.share(
        shares,
        nanoseconds,
        (share, lane) -> {
          CpuCopies.zero(scratch.floats(), share * length, length);
          for (int tile = Team.start(share, shares, tiles);
              tile < Team.start(share + 1, shares, tiles);
              tile++) {
            part.add(tile, lane, scratch.address((long) share * length));
          }
        });
    for (int share = 1; share < shares; share++) {
      OpenBlas.addRun(
          Lane.own(), 1, scratch.address((long) share * length), scratch.address(0), length);
    }
  }
}
