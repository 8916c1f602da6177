package org.dl4jpc.optim.internal.kernel.cpu;

import java.nio.FloatBuffer;
import java.util.List;
import java.util.stream.IntStream;
import org.dl4jpc.optim.internal.kernel.Convolver;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.Window;
import org.dl4jpc.optim.internal.kernel.cpu.blas.Gemm;
import org.dl4jpc.optim.internal.kernel.cpu.blas.OpenBlas;
import org.dl4jpc.optim.internal.kernel.cpu.thread.ThreadScratch;
import org.dl4jpc.optim.internal.kernel.cpu.thread.WorkerPool;

/**
 * Convolution as products with unfolded patches, a few output pixels at a time so that the patches
 * stay in their thread's cache.
 */
final class CpuConvolver implements Convolver {
  private static final int PATCH_FLOATS = 1 << 16;
  private static final int LEAST_COLUMNS = 96;
  private static final int MOST_COLUMNS = 1024;

  /** A range of a channel's outputs. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Tile(int start, int width, ContiguousRuns.Run[] runs) {
    int stride() {
      return ThreadScratch.rowStride(width);
    }
  }

  private final Window window;
  private final Gemm gemm;
  private final Tensor partialSums;
  private List<Tile> tiles = List.of();
  private int examples;

  /** The partial sums are only scratch space, which convolvers may share. */
  CpuConvolver(Window window, Gemm gemm, Tensor partialSums) {
    this.window = window;
    this.gemm = gemm;
    this.partialSums = partialSums;
  }

  private void cutTiles(int newExamples, int depth) {
    if (examples != newExamples) {
      examples = newExamples;
      int columns = Math.min(MOST_COLUMNS, Math.max(LEAST_COLUMNS, PATCH_FLOATS / depth));
      int pixels = Math.max(1, Integer.highestOneBit(columns / examples));
      tiles =
          IntStream.iterate(0, first -> first < window.outputPixels(), first -> first + pixels)
              .mapToObj(first -> tile(first, Math.min(window.outputPixels(), first + pixels)))
              .toList();
    }
  }

  private Tile tile(int first, int end) {
    return new Tile(
        first * examples,
        (end - first) * examples,
        ContiguousRuns.of(window, first, end, examples));
  }

  private long nanoseconds(Tensor weights) {
    return gemm.nanoseconds(window.multiplications(weights.length(), examples));
  }

  @Override
  public void convolve(Tensor weights, Tensor images, Tensor out) {
    int depth = weights.columns();
    out.resize(window.outputShape(images.examples(), weights.rows()));
    cutTiles(images.examples(), depth);
    WorkerPool.share(
        tiles.size(),
        nanoseconds(weights),
        (index, local) -> {
          Tile tile = tiles.get(index);
          Tensor panel = local.panel((long) depth * tile.stride());
          gemm.multiply(
              new Gemm.Product(
                  weights.rows(),
                  tile.width(),
                  depth,
                  Gemm.Matrix.in(weights, 0, depth),
                  unfold(images, tile, panel),
                  false,
                  Gemm.Matrix.in(out, tile.start(), out.columns())));
        });
  }

  /** Patches overlap, so threads share out the channels. */
  @Override
  public void sendBack(Tensor weights, Tensor error, Tensor imageError) {
    int taps = window.taps();
    int channels = weights.columns() / taps;
    imageError.resize(window.inputShape(error.examples(), channels));
    cutTiles(error.examples(), weights.columns());
    int shares = WorkerPool.sharesFor(channels, nanoseconds(weights));
    int plane = imageError.columns();
    WorkerPool.share(
        shares,
        nanoseconds(weights),
        (share, local) -> {
          int first = WorkerPool.start(share, shares, channels);
          int count = WorkerPool.start(share + 1, shares, channels) - first;
          CpuCopies.zero(imageError.floats(), first * plane, count * plane);
          for (Tile tile : tiles) {
            Tensor panel = local.panel((long) (count * taps + error.rows()) * tile.stride());
            gemm.multiply(
                new Gemm.Product(
                    count * taps,
                    tile.width(),
                    error.rows(),
                    Gemm.Matrix.in(weights, first * taps, weights.columns()).transpose(),
                    pack(error, tile, panel, count * taps),
                    false,
                    Gemm.Matrix.in(panel, 0, tile.stride())));
            for (int channel = 0; channel < count; channel++) {
              fold(
                  local,
                  panel.address((long) channel * taps * tile.stride()),
                  tile,
                  imageError.address((long) (first + channel) * plane));
            }
          }
        });
  }

  private static void fold(ThreadScratch local, long patches, Tile tile, long image) {
    int stride = tile.stride();
    for (ContiguousRuns.Run run : tile.runs()) {
      if (run.inImage() >= 0) {
        OpenBlas.addRun(
            local,
            1,
            patches + (long) (run.tap() * stride + run.inRange()) * Float.BYTES,
            image + (long) run.inImage() * Float.BYTES,
            run.length());
      }
    }
  }

  @Override
  public void weightGradient(Tensor images, Tensor error, Tensor gradient) {
    int depth = gradient.columns();
    cutTiles(images.examples(), depth);
    TiledSum.add(
        tiles.size(),
        nanoseconds(gradient),
        gradient.length(),
        partialSums,
        (index, local, sum) -> {
          Tile tile = tiles.get(index);
          Tensor panel = local.panel((long) (depth + error.rows()) * tile.stride());
          gemm.multiply(
              new Gemm.Product(
                  error.rows(),
                  depth,
                  tile.width(),
                  pack(error, tile, panel, depth),
                  unfold(images, tile, panel).transpose(),
                  true,
                  new Gemm.Matrix(sum, depth, false)));
        });
    CpuCopies.copy(partialSums.as(gradient.rows(), depth), gradient.asMatrix());
  }

  /** Writes a row for each channel and tap. */
  private Gemm.Matrix unfold(Tensor images, Tile tile, Tensor panel) {
    FloatBuffer source = images.floats();
    FloatBuffer target = panel.floats();
    int stride = tile.stride();
    int plane = images.columns();
    for (int channel = 0; channel < images.rows(); channel++) {
      for (ContiguousRuns.Run run : tile.runs()) {
        int to = (channel * window.taps() + run.tap()) * stride + run.inRange();
        if (run.inImage() < 0) {
          CpuCopies.zero(target, to, run.length());
        } else {
          CpuCopies.run(source, channel * plane + run.inImage(), target, to, run.length());
        }
      }
    }
    return Gemm.Matrix.in(panel, 0, stride);
  }

  /** Copies a tile's errors to the panel, from a row on. */
  private static Gemm.Matrix pack(Tensor error, Tile tile, Tensor panel, int firstRow) {
    FloatBuffer source = error.floats();
    FloatBuffer target = panel.floats();
    int plane = error.columns();
    for (int row = 0; row < error.rows(); row++) {
      CpuCopies.run(
          source,
          row * plane + tile.start(),
          target,
          (firstRow + row) * tile.stride(),
          tile.width());
    }
    return Gemm.Matrix.in(panel, firstRow * tile.stride(), tile.stride());
  }
}
