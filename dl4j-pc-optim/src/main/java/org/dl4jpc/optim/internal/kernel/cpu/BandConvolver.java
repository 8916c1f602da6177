package org.dl4jpc.optim.internal.kernel.cpu;

import java.util.stream.Stream;
import org.dl4jpc.optim.internal.kernel.Convolver;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;
import org.dl4jpc.optim.internal.kernel.Window;
import org.dl4jpc.optim.internal.kernel.cpu.blas.Gemm;
import org.dl4jpc.optim.internal.kernel.cpu.thread.WorkerPool;

/**
 * Convolution at stride 1 without unfolding: a product for each column of taps, on {@link Bands}.
 */
final class BandConvolver implements Convolver {
  /** Below these, a product is too small to repay its call, and unfolding is faster. */
  private static final int LEAST_COLUMNS = 128;

  private static final int LEAST_DEPTH = 32;

  /** Each column of taps transposes the errors anew, which for more filters outweighs unfolding. */
  private static final int MOST_GRADIENT_FILTERS = 32;

  private final Window window;
  private final Gemm gemm;
  private final Convolver unfolding;
  private final Tensor scratch;

  /** Convolvers may share the scratch space. */
  BandConvolver(Window window, Gemm gemm, Convolver unfolding, Tensor scratch) {
    this.window = window;
    this.gemm = gemm;
    this.unfolding = unfolding;
    this.scratch = scratch;
  }

  static boolean suits(Window window) {
    return window.taps() > 1
        && Stream.of(window.vertical(), window.horizontal())
            .allMatch(axis -> axis.stride() == 1 && axis.dilation() == 1);
  }

  private boolean pays(Tensor source) {
    return window.horizontal().output() * source.examples() >= LEAST_COLUMNS
        && source.rows() * window.vertical().kernel() >= LEAST_DEPTH;
  }

  @Override
  public void convolve(Tensor weights, Tensor images, Tensor out) {
    if (pays(images)) {
      out.resize(window.outputShape(images.examples(), weights.rows()));
      sweep(
          window.vertical(), window.horizontal(), byTap(weights).permute(3, 0, 2, 1), images, out);
    } else {
      unfolding.convolve(weights, images, out);
    }
  }

  /** This is a convolution too, by filters that are turned round. */
  @Override
  public void sendBack(Tensor weights, Tensor error, Tensor imageError) {
    if (pays(error)) {
      imageError.resize(window.inputShape(error.examples(), weights.columns() / window.taps()));
      sweep(
          reversed(window.vertical()),
          reversed(window.horizontal()),
          byTap(weights).reverse(2).reverse(3).permute(3, 1, 2, 0),
          error,
          imageError);
    } else {
      unfolding.sendBack(weights, error, imageError);
    }
  }

  /** Each share of the tiles has a sum of its own, with the target channels last. */
  @Override
  public void weightGradient(Tensor images, Tensor error, Tensor gradient) {
    if (!pays(images) || error.rows() > MOST_GRADIENT_FILTERS) {
      unfolding.weightGradient(images, error, gradient);
      return;
    }
    Bands bands = new Bands(window.vertical(), window.horizontal(), images, error);
    TiledSum.add(
        bands.tiles(),
        gemm.nanoseconds(window.multiplications(gradient.length(), images.examples())),
        gradient.length(),
        scratch,
        (tile, local, sum) ->
            bands.walk(tile, local, row -> addToGradient(row, sum, error.rows(), images.rows())));
    CpuCopies.copy(
        scratch.as(
            window.horizontal().kernel(), window.vertical().kernel(), images.rows(), error.rows()),
        byTap(gradient).permute(3, 2, 1, 0));
  }

  private void addToGradient(Bands.Row row, long sum, int filters, int channels) {
    row.readTargets();
    for (int tap = 0; tap < window.horizontal().kernel(); tap++) {
      if (row.width(tap) > 0) {
        gemm.multiply(
            new Gemm.Product(
                row.depth(),
                filters,
                row.width(tap),
                row.sources(tap),
                row.targets(tap).transpose(),
                true,
                new Gemm.Matrix(sum, filters, false)
                    .from(tap * window.vertical().kernel() * channels + row.skipped(), 0)));
      }
    }
  }

  private View byTap(Tensor weights) {
    return weights.as(
        weights.rows(),
        weights.columns() / window.taps(),
        window.vertical().kernel(),
        window.horizontal().kernel());
  }

  private static Window.Axis reversed(Window.Axis axis) {
    return new Window.Axis(
        axis.output(), axis.kernel(), 1, axis.kernel() - 1 - axis.padding(), 1, axis.input());
  }

  /** The weights go by column of taps, target channel, row of taps and source channel. */
  private void sweep(
      Window.Axis down, Window.Axis across, View weights, Tensor source, Tensor target) {
    CpuCopies.copy(
        weights,
        scratch
            .resize(weights.length())
            .as(across.kernel(), target.rows(), down.kernel(), source.rows()));
    Gemm.Matrix filters = Gemm.Matrix.in(scratch, 0, down.kernel() * source.rows());
    Bands bands = new Bands(down, across, source, target);
    WorkerPool.share(
        bands.tiles(),
        gemm.nanoseconds(window.multiplications(weights.length(), source.examples())),
        (tile, local) ->
            bands.walk(tile, local, row -> convolveRow(row, across, filters, target.rows())));
  }

  private void convolveRow(Bands.Row row, Window.Axis across, Gemm.Matrix filters, int channels) {
    // A first tap that meets no padding can overwrite the sums, which saves zeroing them.
    int firstTap = Math.floorMod(across.padding(), across.kernel());
    boolean zeroed = !row.isWhollyReached(firstTap);
    if (zeroed) {
      row.zeroTargets();
    }
    for (int turn = 0; turn < across.kernel(); turn++) {
      int tap = (firstTap + turn) % across.kernel();
      if (row.width(tap) > 0) {
        gemm.multiply(
            new Gemm.Product(
                channels,
                row.width(tap),
                row.depth(),
                filters.from(tap * channels, row.skipped()),
                row.sources(tap),
                zeroed || turn > 0,
                row.targets(tap)));
      }
    }
    row.writeTargets();
  }
}
