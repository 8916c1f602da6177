package org.dl4jpc.optim.internal.kernel.cpu;

import org.dl4jpc.optim.internal.kernel.Cursor;
import org.dl4jpc.optim.internal.kernel.Tensor;

/**
 * One thread's working memory. The JIT vectorises short loops over plain arrays, and no loop over a
 * buffer, so kernels copy a chunk of each tensor into these arrays, and their results back.
 */
final class Lane {
  static final int CHUNK = 2048;

  private static final ThreadLocal<Lane> OWN = ThreadLocal.withInitial(Lane::new);

  /** The work on one chunk of some tensors. */
  interface Chunk {
    void run(Lane lane, int from, int count);
  }

  final float[] a = new float[CHUNK];
  final float[] b = new float[CHUNK];
  final float[] c = new float[CHUNK];
  final float[] d = new float[CHUNK];
  final Cursor first = new Cursor();
  final Cursor second = new Cursor();
  private final int[][] integers = new int[4][CHUNK];
  private final Tensor panel = CpuKernels.emptyTensor();

  private Lane() {}

  static Lane own() {
    return OWN.get();
  }

  /** Shares out the chunks of a length, given how many simple passes the work amounts to. */
  static void inChunks(int length, int passes, Chunk work) {
    Team.share(
        (int) ((length + (CHUNK - 1L)) / CHUNK),
        (long) length * passes / 4,
        (index, lane) -> work.run(lane, index * CHUNK, Math.min(CHUNK, length - index * CHUNK)));
  }

  /** One of four arrays of at least a length. */
  int[] integers(int which, int length) {
    if (integers[which].length < length) {
      integers[which] = new int[length];
    }
    return integers[which];
  }

  /** Off-heap floats, for the matrices that a product reads. */
  Tensor panel(long length) {
    return panel.length() < length ? panel.resize(length) : panel;
  }

  /** An odd number of cache lines, so that a panel's rows do not evict each other. */
  static int rowStride(int width) {
    return (width + 15) / 16 * 16 | 16;
  }
}
