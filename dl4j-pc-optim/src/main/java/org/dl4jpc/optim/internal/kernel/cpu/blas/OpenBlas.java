package org.dl4jpc.optim.internal.kernel.cpu.blas;

import org.bytedeco.openblas.global.openblas_nolapack;
import org.dl4jpc.optim.internal.kernel.cpu.thread.ThreadScratch;

/**
 * The CPU backend's own BLAS.
 *
 * <p>Its idle threads spin, and take the cores of other work for whole time slices. So only a
 * product that lasts about a slice may wake them, and any other is cut into tiles too small to. No
 * global setting changes.
 */
public final class OpenBlas implements Gemm {
  /** It stays on the calling thread for up to this many multiplications. */
  private static final int TILE_VOLUME = 64 * 64 * 64;

  private static final int TILE_SIDE = 64;
  private static final long LEAST_THREADED = 1L << 28;
  private static final int MOST_UNTHREADED_RUN = 8192;
  private static final boolean THREADED = openblas_nolapack.blas_get_num_threads() > 1;

  @Override
  public String name() {
    return "OpenBLAS";
  }

  @Override
  public void multiply(Product product) {
    if (THREADED && product.volume() > TILE_VOLUME) {
      multiplyInTiles(product);
    } else {
      call(product);
    }
  }

  public static void multiplyInTiles(Product whole) {
    int height = Math.min(whole.rows(), TILE_SIDE);
    int width = Math.min(whole.columns(), TILE_SIDE);
    int depth = TILE_VOLUME / (height * width);
    for (int row = 0; row < whole.rows(); row += height) {
      for (int column = 0; column < whole.columns(); column += width) {
        for (int k = 0; k < whole.inner(); k += depth) {
          call(
              new Product(
                  Math.min(height, whole.rows() - row),
                  Math.min(width, whole.columns() - column),
                  Math.min(depth, whole.inner() - k),
                  whole.a().from(row, k),
                  whole.b().from(k, column),
                  whole.accumulate() || k > 0,
                  whole.out().from(row, column)));
        }
      }
    }
  }

  @Override
  public boolean multiplyOnOwnThreads(Product product) {
    boolean worthWaking = THREADED && product.volume() >= LEAST_THREADED;
    if (worthWaking) {
      call(product);
    }
    return worthWaking;
  }

  private static void call(Product product) {
    openblas_nolapack.cblas_sgemm(
        openblas_nolapack.CblasRowMajor,
        flag(product.a()),
        flag(product.b()),
        product.rows(),
        product.columns(),
        product.inner(),
        1,
        product.a().pointer(),
        product.a().stride(),
        product.b().pointer(),
        product.b().stride(),
        product.accumulate() ? 1 : 0,
        product.out().pointer(),
        product.out().stride());
  }

  private static int flag(Matrix matrix) {
    return matrix.transposed() ? openblas_nolapack.CblasTrans : openblas_nolapack.CblasNoTrans;
  }

  /** Adds a multiple of the floats at one address to those at another. */
  public static void addRun(ThreadScratch local, float factor, long from, long to, int length) {
    for (int done = 0; done < length; done += MOST_UNTHREADED_RUN) {
      long bytes = (long) done * Float.BYTES;
      openblas_nolapack.cblas_saxpy(
          Math.min(MOST_UNTHREADED_RUN, length - done),
          factor,
          local.first.at(from + bytes),
          1,
          local.second.at(to + bytes),
          1);
    }
  }

  /** Sums each chunk in floats, and the chunks in doubles. */
  public static double dot(ThreadScratch local, long x, long y, int length) {
    double sum = 0;
    for (long done = 0; done < length; done += ThreadScratch.CHUNK) {
      sum +=
          openblas_nolapack.cblas_sdot(
              (int) Math.min(ThreadScratch.CHUNK, length - done),
              local.first.at(x + done * Float.BYTES),
              1,
              local.second.at(y + done * Float.BYTES),
              1);
    }
    return sum;
  }
}
