package org.dl4jpc.optim.internal.kernel.cpu.thread;

import org.dl4jpc.optim.internal.kernel.MovablePointer;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.nd4j.linalg.api.buffer.DataType;

/**
 * One thread's working memory. The JIT vectorises short loops over plain arrays, and no loop over a
 * buffer, so kernels copy a chunk of each tensor into these arrays, and their results back.
 */
public final class ThreadScratch {
  public static final int CHUNK = 2048;

  private static final ThreadLocal<ThreadScratch> OWN = ThreadLocal.withInitial(ThreadScratch::new);

  /** The work on one chunk of some tensors. */
  public interface Chunk {
    void run(ThreadScratch local, int from, int count);
  }

  public final float[] a = new float[CHUNK];
  public final float[] b = new float[CHUNK];
  public final float[] c = new float[CHUNK];
  public final float[] d = new float[CHUNK];
  public final MovablePointer first = new MovablePointer();
  public final MovablePointer second = new MovablePointer();
  private final int[][] integers = new int[4][CHUNK];
  private final Tensor panel = new Tensor(DataType.FLOAT, Tensor.LONGEST_BUFFER, true);

  private ThreadScratch() {}

  public static ThreadScratch own() {
    return OWN.get();
  }

  /** Shares out the chunks of a length, given how many simple passes the work amounts to. */
  public static void inChunks(int length, int passes, Chunk work) {
    WorkerPool.share(
        (int) ((length + (CHUNK - 1L)) / CHUNK),
        (long) length * passes / 4,
        (index, local) -> work.run(local, index * CHUNK, Math.min(CHUNK, length - index * CHUNK)));
  }

  /** One of four arrays of at least a length. */
  public int[] integers(int which, int length) {
    if (integers[which].length < length) {
      integers[which] = new int[length];
    }
    return integers[which];
  }

  /** Off-heap floats, for the matrices that a product reads. */
  public Tensor panel(long length) {
    return panel.length() < length ? panel.resize(length) : panel;
  }

  /** An odd number of cache lines, so that a panel's rows do not evict each other. */
  public static int rowStride(int width) {
    return (width + 15) / 16 * 16 | 16;
  }
}
