package org.dl4jpc.optim.internal.kernel.cpu;

import java.nio.FloatBuffer;
import java.util.stream.Stream;
import org.dl4jpc.optim.internal.kernel.Convolver;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;
import org.dl4jpc.optim.internal.kernel.Window;

/**
 * Convolution at stride 1, without unfolding. A band of the image is copied once, with its rows
 * outermost. The rows under the window, by all channels, are then one matrix, and each column of
 * taps is a product with that matrix, a pixel further along.
 */
final class BandConvolver implements Convolver {
  private static final int BAND_FLOATS = 1 << 17;
  private static final int COLUMNS = 512;

  /** Below these, a product is too small to repay its call, and unfolding is faster. */
  private static final int LEAST_COLUMNS = 128;

  private static final int LEAST_DEPTH = 32;

  private final Window window;
  private final Gemm gemm;
  private final Convolver unfolding;
  private final Tensor filters;

  /** The filters are only scratch space, which convolvers may share. */
  BandConvolver(Window window, Gemm gemm, Convolver unfolding, Tensor filters) {
    this.window = window;
    this.gemm = gemm;
    this.unfolding = unfolding;
    this.filters = filters;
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
      new Sweep(window.vertical(), window.horizontal(), images, out)
          .run(byTap(weights).permute(3, 0, 2, 1));
    } else {
      unfolding.convolve(weights, images, out);
    }
  }

  /** This is a convolution too, by filters that are turned round. */
  @Override
  public void sendBack(Tensor weights, Tensor error, Tensor imageError) {
    if (pays(error)) {
      imageError.resize(window.inputShape(error.examples(), weights.columns() / window.taps()));
      new Sweep(reversed(window.vertical()), reversed(window.horizontal()), error, imageError)
          .run(byTap(weights).reverse(2).reverse(3).permute(3, 1, 2, 0));
    } else {
      unfolding.sendBack(weights, error, imageError);
    }
  }

  @Override
  public void weightGradient(Tensor images, Tensor error, Tensor gradient) {
    unfolding.weightGradient(images, error, gradient);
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

  /** The places from one up to just before another. */
  private record Span(int from, int end) {
    static Span share(int index, int shares, int length) {
      return new Span(Team.start(index, shares, length), Team.start(index + 1, shares, length));
    }

    int length() {
      return Math.max(0, end - from);
    }

    /** The pixels that these outputs read, padding aside. */
    Span sources(Window.Axis axis) {
      return new Span(
          Math.max(0, axis.source(from, 0)),
          Math.min(axis.input(), axis.source(end - 1, axis.kernel() - 1) + 1));
    }

    /** Those of these outputs whose tap is no padding. */
    Span reaching(Window.Axis axis, int tap) {
      return new Span(
          Math.max(from, axis.padding() - tap), Math.min(end, axis.input() + axis.padding() - tap));
    }
  }

  /** One convolution, in tiles of the target. */
  private final class Sweep {
    private final Window.Axis down;
    private final Window.Axis across;
    private final Tensor source;
    private final Tensor target;
    private final int examples;
    private final int strips;
    private final int stride;

    Sweep(Window.Axis down, Window.Axis across, Tensor source, Tensor target) {
      this.down = down;
      this.across = across;
      this.source = source;
      this.target = target;
      examples = source.examples();
      int pixels = Math.min(across.output(), Math.max(2 * across.kernel() + 2, COLUMNS / examples));
      strips = (across.output() + pixels - 1) / pixels;
      stride = Lane.rowStride((pixels + across.kernel() - 1) * examples);
    }

    /** The weights go by column of taps, target channel, row of taps and source channel. */
    void run(View weights) {
      filters.resize(weights.length());
      CpuCopies.copy(
          weights, filters.as(across.kernel(), target.rows(), down.kernel(), source.rows()));
      int height = Math.max(down.kernel(), BAND_FLOATS / (stride * source.rows()) - down.kernel());
      int bands =
          Math.min(down.output(), Team.SIZE * ((down.output() - 1) / (height * Team.SIZE) + 1));
      Team.share(
          bands * strips,
          (long) weights.length()
              * window.outputPixels()
              * examples
              / CpuProducts.MULTIPLICATIONS_A_NANOSECOND,
          (index, lane) ->
              tile(
                  Span.share(index / strips, bands, down.output()),
                  Span.share(index % strips, strips, across.output()),
                  lane));
    }

    /** The panel holds the sums of one row of the target, and after them the band. */
    private void tile(Span rows, Span columns, Lane lane) {
      Span bandRows = rows.sources(down);
      Span bandColumns = columns.sources(across);
      Tensor panel =
          lane.panel((target.rows() + (long) bandRows.length() * source.rows()) * stride);
      FloatBuffer room = panel.floats();
      FloatBuffer from = source.floats();
      FloatBuffer to = target.floats();
      int copied = bandRows.from();
      for (int row = rows.from(); row < rows.end(); row++) {
        Span under = new Span(row, row + 1).sources(down);
        for (; copied < under.end() && bandColumns.length() > 0; copied++) {
          for (int channel = 0; channel < source.rows(); channel++) {
            CpuCopies.run(
                from,
                ((channel * down.input() + copied) * across.input() + bandColumns.from())
                    * examples,
                room,
                inBand(copied - bandRows.from()) + channel * stride,
                bandColumns.length() * examples);
          }
        }
        sum(
            under,
            under.from() - down.source(row, 0),
            columns,
            panel,
            inBand(under.from() - bandRows.from()) - bandColumns.from() * examples);
        for (int channel = 0; channel < target.rows(); channel++) {
          CpuCopies.run(
              room,
              channel * stride,
              to,
              ((channel * down.output() + row) * across.output() + columns.from()) * examples,
              columns.length() * examples);
        }
      }
    }

    private int inBand(int row) {
      return (target.rows() + row * source.rows()) * stride;
    }

    /** The origin is where the first row under the window would have its pixel 0 in the panel. */
    private void sum(Span under, int firstTapRow, Span columns, Tensor panel, int origin) {
      int depth = down.kernel() * source.rows();
      // A first tap that meets no padding can overwrite the sums, which saves zeroing them.
      int firstTap = Math.floorMod(across.padding(), across.kernel());
      boolean zeroed = under.length() == 0 || !columns.reaching(across, firstTap).equals(columns);
      if (zeroed) {
        CpuCopies.zero(panel.floats(), 0, target.rows() * stride);
      }
      for (int turn = 0; turn < across.kernel() && under.length() > 0; turn++) {
        int tap = (firstTap + turn) % across.kernel();
        Span reached = columns.reaching(across, tap);
        if (reached.length() > 0) {
          gemm.multiply(
              new Gemm.Product(
                  target.rows(),
                  reached.length() * examples,
                  under.length() * source.rows(),
                  Gemm.Matrix.in(
                      filters, tap * target.rows() * depth + firstTapRow * source.rows(), depth),
                  Gemm.Matrix.in(
                      panel, origin + across.source(reached.from(), tap) * examples, stride),
                  zeroed || turn > 0,
                  Gemm.Matrix.in(panel, (reached.from() - columns.from()) * examples, stride)));
        }
      }
    }
  }
}
