package org.dl4jpc.optim.internal.kernel.cpu;

import java.nio.FloatBuffer;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.dl4jpc.optim.internal.kernel.Pooler;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.Window;

/**
 * Pooling that handles all the examples of a pixel at once, and remembers where each maximum was.
 */
final class CpuPooler implements Pooler {
  private final Window window;
  private final boolean max;

  /** For each output pixel, the input pixels under its window. */
  private final int[][] sources;

  private int[] winners = new int[0];
  private long[] leaders = new long[0];

  CpuPooler(Window window, boolean max) {
    this.window = window;
    this.max = max;
    sources = new int[window.vertical().output() * window.horizontal().output()][];
    Arrays.setAll(sources, this::pixelsUnder);
  }

  private int[] pixelsUnder(int pixel) {
    Window.Axis down = window.vertical();
    Window.Axis across = window.horizontal();
    return inside(down, pixel / across.output())
        .flatMap(y -> inside(across, pixel % across.output()).map(x -> y * across.input() + x))
        .toArray();
  }

  private static IntStream inside(Window.Axis axis, int position) {
    return IntStream.range(0, axis.kernel())
        .map(tap -> axis.source(position, tap))
        .filter(axis::inside);
  }

  @Override
  public void pool(Tensor images, Tensor out) {
    int examples = images.examples();
    out.resize(window.outputShape(examples, images.rows())).setOrder('c');
    if (!max) {
      Blas.zeroRun(out, 0, out.length());
      average(images, out, true);
      return;
    }
    if (winners.length < out.length() || leaders.length != examples) {
      winners = new int[Math.max(winners.length, out.length())];
      leaders = new long[examples];
    }
    for (int channel = 0; channel < images.rows(); channel++) {
      for (int pixel = 0; pixel < sources.length; pixel++) {
        findMaxima(
            images.floats(),
            channel * images.columns(),
            sources[pixel],
            out.floats(),
            (channel * sources.length + pixel) * examples);
      }
    }
  }

  /** Packs each value above its complemented index, so that one branch-free maximum finds both. */
  private void findMaxima(
      FloatBuffer values, int channelStart, int[] pixels, FloatBuffer results, int to) {
    long[] best = leaders;
    Arrays.fill(best, Long.MIN_VALUE / 2);
    for (int pixel : pixels) {
      int from = channelStart + pixel * best.length;
      for (int example = 0; example < best.length; example++) {
        // Adding zero turns −0 into 0; the exclusive or makes integer order match float order.
        int bits = Float.floatToRawIntBits(values.get(from + example) + 0f);
        long key = (long) (bits ^ (bits >> 31 >>> 1)) << 31 | (Integer.MAX_VALUE - from - example);
        long lead = key - best[example];
        best[example] += lead & ~(lead >> 63);
      }
    }
    for (int example = 0; example < best.length; example++) {
      int winner = ~(int) best[example] & Integer.MAX_VALUE;
      winners[to + example] = winner;
      results.put(to + example, values.get(winner));
    }
  }

  @Override
  public void sendBack(Tensor error, Tensor imageError) {
    imageError.resize(window.inputShape(error.examples(), error.rows()));
    Blas.zeroRun(imageError, 0, imageError.length());
    if (!max) {
      average(imageError, error, false);
      return;
    }
    FloatBuffer errors = error.floats();
    FloatBuffer results = imageError.floats();
    for (int i = 0, length = error.length(); i < length; i++) {
      results.put(winners[i], results.get(winners[i]) + errors.get(i));
    }
  }

  /** Averaging is its own transpose: the same shares move from the images, or back to them. */
  private void average(Tensor images, Tensor pooled, boolean forward) {
    FloatBuffer source = (forward ? images : pooled).floats();
    FloatBuffer target = (forward ? pooled : images).floats();
    int examples = images.examples();
    float share = 1f / window.taps();
    for (int channel = 0; channel < images.rows(); channel++) {
      for (int pixel = 0; pixel < sources.length; pixel++) {
        int inPooled = (channel * sources.length + pixel) * examples;
        for (int under : sources[pixel]) {
          int inImage = channel * images.columns() + under * examples;
          int from = forward ? inImage : inPooled;
          int to = forward ? inPooled : inImage;
          for (int example = 0; example < examples; example++) {
            target.put(to + example, target.get(to + example) + share * source.get(from + example));
          }
        }
      }
    }
  }
}
