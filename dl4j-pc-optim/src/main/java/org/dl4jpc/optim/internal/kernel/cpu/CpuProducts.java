package org.dl4jpc.optim.internal.kernel.cpu;

import java.nio.FloatBuffer;
import java.util.function.IntFunction;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;
import org.dl4jpc.optim.internal.kernel.cpu.blas.Gemm;
import org.dl4jpc.optim.internal.kernel.cpu.thread.ThreadScratch;
import org.dl4jpc.optim.internal.kernel.cpu.thread.WorkerPool;

/** Shares products of views between the threads of the {@link WorkerPool}. */
final class CpuProducts {

  /** The libraries' inner loops take the result in blocks of up to this many rows or columns. */
  private static final int BLOCK = 16;

  private static final int ALIASING_STRIDE = 512;
  private static final int PANEL_WIDTH = 128;
  private static final int DEEPEST_PANEL = 1024;

  private CpuProducts() {}

  static void multiply(Gemm gemm, View a, View b, boolean accumulate, View out) {
    int last = out.rank() - 1;
    if (out.stride(last) != 1) {
      multiply(gemm, b.transpose(), a.transpose(), accumulate, out.transpose());
      return;
    }
    int count = out.length() / (out.size(last - 1) * out.size(last));
    IntFunction<Gemm.Product> products =
        index ->
            new Gemm.Product(
                out.size(last - 1),
                out.size(last),
                a.size(last),
                matrix(a, index),
                matrix(b, index),
                accumulate,
                matrix(out, index));
    if (count == 1) {
      split(gemm, products.apply(0));
    } else {
      WorkerPool.share(
          count,
          count * (500 + gemm.nanoseconds(products.apply(0).volume())),
          (index, local) -> gemm.multiply(products.apply(index)));
    }
  }

  private static Gemm.Matrix matrix(View view, int index) {
    int last = view.rank() - 1;
    int offset = view.offset();
    for (int axis = last - 2, rest = index; axis >= 0; rest /= view.size(axis--)) {
      offset += rest % view.size(axis) * view.stride(axis);
    }
    boolean transposed = view.stride(last) != 1;
    // BLAS checks the stride even of a single row.
    int stride =
        Math.max(
            view.stride(transposed ? last : last - 1), view.size(transposed ? last - 1 : last));
    return new Gemm.Matrix(view.tensor().address(offset), stride, transposed);
  }

  /** Cuts the result's longer side, so that no sum is shared. */
  private static void split(Gemm gemm, Gemm.Product whole) {
    if (gemm.multiplyOnOwnThreads(whole)) {
      return;
    }
    long nanoseconds = gemm.nanoseconds(whole.volume());
    boolean byRows = whole.rows() >= whole.columns();
    int side = byRows ? whole.rows() : whole.columns();
    int blocks = (side + BLOCK - 1) / BLOCK;
    int shares = WorkerPool.sharesFor(blocks, nanoseconds);
    WorkerPool.share(
        shares,
        nanoseconds,
        (share, local) -> {
          int from = WorkerPool.start(share, shares, blocks) * BLOCK;
          int count = Math.min(side, WorkerPool.start(share + 1, shares, blocks) * BLOCK) - from;
          multiply(
              gemm,
              byRows
                  ? whole.block(from, count, 0, whole.columns())
                  : whole.block(0, whole.rows(), from, count),
              local);
        });
  }

  private static void multiply(Gemm gemm, Gemm.Product product, ThreadScratch local) {
    if (!product.b().transposed()
        && product.b().stride() % ALIASING_STRIDE == 0
        && product.rows() >= BLOCK
        && product.inner() <= DEEPEST_PANEL) {
      multiplyInPanels(gemm, product, local);
    } else {
      gemm.multiply(product);
    }
  }

  /**
   * Rows that lie a large power of two apart evict each other from the cache, so they are copied.
   */
  private static void multiplyInPanels(Gemm gemm, Gemm.Product product, ThreadScratch local) {
    int stride = PANEL_WIDTH + BLOCK;
    Tensor panel = local.panel((long) product.inner() * stride);
    FloatBuffer source = product.b().floats(product.inner(), product.columns());
    for (int first = 0; first < product.columns(); first += PANEL_WIDTH) {
      int width = Math.min(PANEL_WIDTH, product.columns() - first);
      for (int row = 0; row < product.inner(); row++) {
        CpuCopies.run(
            source, row * product.b().stride() + first, panel.floats(), row * stride, width);
      }
      gemm.multiply(
          new Gemm.Product(
              product.rows(),
              width,
              product.inner(),
              product.a(),
              new Gemm.Matrix(panel.address(0), stride, false),
              product.accumulate(),
              product.out().from(0, first)));
    }
  }
}
