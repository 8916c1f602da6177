package org.dl4jpc.optim.internal.kernel.cpu;

import java.nio.FloatBuffer;
import java.util.function.Consumer;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.Window;
import org.dl4jpc.optim.internal.kernel.cpu.blas.Gemm;
import org.dl4jpc.optim.internal.kernel.cpu.thread.ThreadScratch;
import org.dl4jpc.optim.internal.kernel.cpu.thread.WorkerPool;

/**
 * A window's way over a source at stride 1, in tiles of the target. Each tile copies its band of
 * the source once, with the rows outermost. The rows under the window, by all channels, are then
 * one matrix, and each column of taps meets that matrix a pixel further along.
 */
final class Bands {
  private static final int BAND_FLOATS = 1 << 17;
  private static final int COLUMNS = 512;

  /** The places from one up to just before another. */
  private record Span(int from, int end) {
    static Span share(int index, int shares, int length) {
      return new Span(
          WorkerPool.start(index, shares, length), WorkerPool.start(index + 1, shares, length));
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

  private final Window.Axis down;
  private final Window.Axis across;
  private final Tensor source;
  private final Tensor target;
  private final int examples;
  private final int strips;
  private final int bands;
  private final int stride;

  Bands(Window.Axis down, Window.Axis across, Tensor source, Tensor target) {
    this.down = down;
    this.across = across;
    this.source = source;
    this.target = target;
    examples = source.examples();
    int pixels = Math.min(across.output(), Math.max(2 * across.kernel() + 2, COLUMNS / examples));
    strips = (across.output() + pixels - 1) / pixels;
    stride = ThreadScratch.rowStride((pixels + across.kernel() - 1) * examples);
    int height = Math.max(down.kernel(), BAND_FLOATS / (stride * source.rows()) - down.kernel());
    bands =
        Math.min(
            down.output(),
            WorkerPool.SIZE * ((down.output() - 1) / (height * WorkerPool.SIZE) + 1));
  }

  int tiles() {
    return bands * strips;
  }

  /**
   * Visits a tile's rows. The scratch's panel holds one row of the target, and after it the band.
   */
  void walk(int tile, ThreadScratch local, Consumer<Row> work) {
    Span rows = Span.share(tile / strips, bands, down.output());
    Span columns = Span.share(tile % strips, strips, across.output());
    Span bandRows = rows.sources(down);
    Span bandColumns = columns.sources(across);
    Tensor panel = local.panel((target.rows() + (long) bandRows.length() * source.rows()) * stride);
    FloatBuffer destination = panel.floats();
    FloatBuffer from = source.floats();
    int copied = bandRows.from();
    for (int row = rows.from(); row < rows.end(); row++) {
      Span under = new Span(row, row + 1).sources(down);
      for (; copied < under.end() && bandColumns.length() > 0; copied++) {
        for (int channel = 0; channel < source.rows(); channel++) {
          CpuCopies.run(
              from,
              ((channel * down.input() + copied) * across.input() + bandColumns.from()) * examples,
              destination,
              inBand(copied - bandRows.from()) + channel * stride,
              bandColumns.length() * examples);
        }
      }
      work.accept(
          new Row(
              row,
              under,
              columns,
              panel,
              inBand(under.from() - bandRows.from()) - bandColumns.from() * examples));
    }
  }

  private int inBand(int row) {
    return (target.rows() + row * source.rows()) * stride;
  }

  /** One row of a tile. Its filters go by row of taps and then by source channel. */
  final class Row {
    private final int index;
    private final Span under;
    private final Span columns;
    private final Tensor panel;

    /** Where the first row under the window would have its pixel 0 in the panel. */
    private final int origin;

    private Row(int index, Span under, Span columns, Tensor panel, int origin) {
      this.index = index;
      this.under = under;
      this.columns = columns;
      this.panel = panel;
      this.origin = origin;
    }

    /** How many of a filter's weights, in one column of taps, lie over the padding at the top. */
    int skipped() {
      return (under.from() - down.source(index, 0)) * source.rows();
    }

    /** How many of them meet the source. */
    int depth() {
      return under.length() * source.rows();
    }

    /** For how many floats of each channel a column of taps meets the source. */
    int width(int tap) {
      return depth() == 0 ? 0 : columns.reaching(across, tap).length() * examples;
    }

    boolean isWhollyReached(int tap) {
      return width(tap) == columns.length() * examples;
    }

    /** What a column of taps meets: depth × width. */
    Gemm.Matrix sources(int tap) {
      return Gemm.Matrix.in(
          panel,
          origin + across.source(columns.reaching(across, tap).from(), tap) * examples,
          stride);
    }

    /** What it meets them for, in the panel: target channels × width. */
    Gemm.Matrix targets(int tap) {
      return Gemm.Matrix.in(
          panel, (columns.reaching(across, tap).from() - columns.from()) * examples, stride);
    }

    void zeroTargets() {
      CpuCopies.zero(panel.floats(), 0, target.rows() * stride);
    }

    void readTargets() {
      FloatBuffer from = target.floats();
      FloatBuffer to = panel.floats();
      for (int channel = 0; channel < target.rows(); channel++) {
        CpuCopies.run(from, inTarget(channel), to, channel * stride, columns.length() * examples);
      }
    }

    void writeTargets() {
      FloatBuffer from = panel.floats();
      FloatBuffer to = target.floats();
      for (int channel = 0; channel < target.rows(); channel++) {
        CpuCopies.run(from, channel * stride, to, inTarget(channel), columns.length() * examples);
      }
    }

    private int inTarget(int channel) {
      return ((channel * down.output() + index) * across.output() + columns.from()) * examples;
    }
  }
}
