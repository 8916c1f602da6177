package org.dl4jpc.optim.internal.kernel.cpu;

import java.util.stream.IntStream;
import org.bytedeco.javacpp.FloatPointer;
import org.bytedeco.openblas.global.openblas_nolapack;
import org.dl4jpc.optim.internal.kernel.Tensor;

/**
 * Direct calls to the CPU backend's BLAS, on row-major floats.
 *
 * <p>Unless the environment says otherwise, the idle threads of OpenBLAS and of ND4J's OpenMP both
 * spin, and take each other's cores for whole time slices. So products that last less than about
 * one slice are cut into tiles too small to wake OpenBLAS's threads, and Java's threads, which
 * sleep when idle, share them out. No global setting changes.
 */
final class Blas {
  /** OpenBLAS stays on the calling thread for up to this many multiplications. */
  private static final int TILE_VOLUME = 64 * 64 * 64;

  private static final float[] ZEROS = new float[2048];
  private static final int TILE_SIDE = 64;
  private static final long MOST_TILED = 1L << 27;
  private static final long LEAST_SHARED = 1L << 21;
  private static final boolean POOLS_SPIN =
      openblas_nolapack.blas_get_num_threads() > 1
          && !"passive".equalsIgnoreCase(System.getenv("OMP_WAIT_POLICY"));

  /** A block of a tensor's matrix: where it starts, and how far apart its rows lie. */
  record Block(Tensor tensor, int offset, int rowStride, boolean transposed) {
    static Block whole(Tensor tensor, boolean transposed) {
      return new Block(tensor, 0, tensor.columns(), transposed);
    }

    private int at(int row, int column) {
      return offset + (transposed ? column * rowStride + row : row * rowStride + column);
    }

    private int flag() {
      return transposed ? openblas_nolapack.CblasTrans : openblas_nolapack.CblasNoTrans;
    }
  }

  /** out (rows × columns) = a (rows × inner) · b (inner × columns), plus out if asked. */
  record Product(
      int rows, int columns, int inner, Block a, Block b, boolean accumulate, Block out) {
    void run() {
      long volume = (long) rows * columns * inner;
      if (POOLS_SPIN && volume > TILE_VOLUME && volume <= MOST_TILED) {
        runInTiles(volume >= LEAST_SHARED);
      } else {
        tile(
            a.tensor().pointer(0),
            b.tensor().pointer(0),
            out.tensor().pointer(0),
            0,
            rows,
            0,
            columns,
            inner);
      }
    }

    /** Each tile of the result has one thread, so the sums do not depend on the scheduling. */
    void runInTiles(boolean shared) {
      int height = Math.min(rows, TILE_SIDE);
      int width = Math.min(columns, TILE_SIDE);
      int across = (columns + width - 1) / width;
      FloatPointer left = a.tensor().pointer(0);
      FloatPointer right = b.tensor().pointer(0);
      FloatPointer result = out.tensor().pointer(0);
      IntStream tiles = IntStream.range(0, (rows + height - 1) / height * across);
      (shared ? tiles.parallel() : tiles)
          .forEach(
              index -> {
                int row = index / across * height;
                int column = index % across * width;
                tile(
                    new FloatPointer(left),
                    new FloatPointer(right),
                    new FloatPointer(result),
                    row,
                    Math.min(height, rows - row),
                    column,
                    Math.min(width, columns - column),
                    TILE_VOLUME / (height * width));
              });
    }

    private void tile(
        FloatPointer left,
        FloatPointer right,
        FloatPointer result,
        int row,
        int height,
        int column,
        int width,
        int depth) {
      for (int k = 0; k < inner; k += depth) {
        openblas_nolapack.cblas_sgemm(
            openblas_nolapack.CblasRowMajor,
            a.flag(),
            b.flag(),
            height,
            width,
            Math.min(depth, inner - k),
            1,
            left.position(a.at(row, k)),
            a.rowStride(),
            right.position(b.at(k, column)),
            b.rowStride(),
            accumulate || k > 0 ? 1 : 0,
            result.position(out.at(row, column)),
            out.rowStride());
      }
    }
  }

  private Blas() {}

  static void product(
      int rows, int columns, int inner, Block a, Block b, boolean accumulate, Block out) {
    new Product(rows, columns, inner, a, b, accumulate, out).run();
  }

  /** Adds a run of one tensor to a run of another. */
  static void addRun(Tensor source, int from, Tensor target, int to, int length) {
    openblas_nolapack.cblas_saxpy(length, 1, source.pointer(from), 1, target.pointer(to), 1);
  }

  static void zeroRun(Tensor target, int from, int length) {
    for (int done = 0; done < length; done += ZEROS.length) {
      target.floats().put(from + done, ZEROS, 0, Math.min(ZEROS.length, length - done));
    }
  }
}
