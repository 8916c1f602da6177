package org.dl4jpc.optim.internal.kernel.cpu;

import java.nio.FloatBuffer;
import java.nio.IntBuffer;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.bytedeco.javacpp.IntPointer;
import org.dl4jpc.optim.internal.kernel.MovablePointer;
import org.dl4jpc.optim.internal.kernel.Pooler;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.Window;
import org.dl4jpc.optim.internal.kernel.cpu.thread.ThreadScratch;
import org.dl4jpc.optim.internal.kernel.cpu.thread.WorkerPool;

/**
 * Max pooling without a branch, which remembers where each maximum was. It compares the floats'
 * bits as integers, for many pixels and all their examples at once.
 */
final class CpuMaxPooler implements Pooler {
  private final Window window;

  /** For each output pixel, the input pixel under each tap. Padding repeats the first inside. */
  private final int[][] sources;

  /** For each output, the tap that had the maximum. */
  private int[] winners = {};

  CpuMaxPooler(Window window) {
    this.window = window;
    sources = new int[window.outputPixels()][];
    Arrays.setAll(sources, this::pixelsUnder);
  }

  private int[] pixelsUnder(int pixel) {
    int[] inside =
        Arrays.stream(ContiguousRuns.of(window, pixel, pixel + 1, 1))
            .mapToInt(ContiguousRuns.Run::inImage)
            .filter(source -> source >= 0)
            .toArray();
    return IntStream.range(0, window.taps())
        .map(tap -> inside[tap < inside.length ? tap : 0])
        .toArray();
  }

  @Override
  public void pool(Tensor images, Tensor out) {
    int examples = images.examples();
    out.resize(window.outputShape(examples, images.rows()));
    if (winners.length < out.length()) {
      winners = new int[out.length()];
    }
    IntBuffer bits = bitsOf(images);
    IntBuffer results = bitsOf(out);

    int cells = images.rows() * sources.length;
    int cellsInTask = Math.max(1, ThreadScratch.CHUNK / 2 / examples);
    WorkerPool.share(
        (cells + cellsInTask - 1) / cellsInTask,
        (long) out.length() * window.taps(),
        (task, local) ->
            poolCells(
                local,
                images,
                bits,
                task * cellsInTask,
                Math.min(cellsInTask, cells - task * cellsInTask),
                results));
  }

  private static IntBuffer bitsOf(Tensor tensor) {
    return new IntPointer(new MovablePointer().at(tensor.address(0)))
        .capacity(tensor.length())
        .limit(tensor.length())
        .asBuffer();
  }

  /** A cell is an output pixel of one channel. */
  private void poolCells(
      ThreadScratch local, Tensor images, IntBuffer bits, int first, int cells, IntBuffer results) {
    int examples = images.examples();
    int plane = images.columns();
    int count = cells * examples;
    int[] keys = local.integers(0, count);
    int[] best = local.integers(1, count);
    int[] bestTaps = local.integers(2, count);
    Arrays.fill(bestTaps, 0, count, 0);
    for (int tap = 0; tap < window.taps(); tap++) {
      int[] gathered = tap == 0 ? best : keys;
      for (int cell = 0, start = first / sources.length * plane, pixel = first % sources.length;
          cell < cells;
          cell++) {
        bits.get(start + sources[pixel][tap] * examples, gathered, cell * examples, examples);
        if (++pixel == sources.length) {
          pixel = 0;
          start += plane;
        }
      }
      order(gathered, count);
      if (tap > 0) {
        takeLeads(keys, tap, local.integers(3, count), best, bestTaps, count);
      }
    }
    order(best, count);
    results.put(first * examples, best, 0, count);
    System.arraycopy(bestTaps, 0, winners, first * examples, count);
  }

  /** Turns sign and magnitude into integers of the same order, or back. −0 becomes 0. */
  private static void order(int[] bits, int count) {
    for (int i = 0; i < count; i++) {
      int sign = bits[i] >> 31;
      bits[i] = ((bits[i] & Integer.MAX_VALUE) ^ sign) - sign;
    }
  }

  private static void takeLeads(
      int[] keys, int tap, int[] leads, int[] best, int[] bestTaps, int count) {
    for (int i = 0; i < count; i++) {
      // All ones where the key is greater: the difference's sign, corrected for overflow.
      int difference = best[i] - keys[i];
      leads[i] = (difference ^ ((best[i] ^ keys[i]) & (difference ^ best[i]))) >> 31;
    }
    for (int i = 0; i < count; i++) {
      best[i] ^= (best[i] ^ keys[i]) & leads[i];
    }
    for (int i = 0; i < count; i++) {
      bestTaps[i] ^= (bestTaps[i] ^ tap) & leads[i];
    }
  }

  @Override
  public void sendBack(Tensor error, Tensor imageError) {
    imageError.resize(window.inputShape(error.examples(), error.rows()));
    FloatBuffer errors = error.floats();
    FloatBuffer results = imageError.floats();
    int examples = error.examples();
    int plane = imageError.columns();
    WorkerPool.share(
        error.rows(),
        2L * error.length() + imageError.length() / 8,
        (channel, local) -> {
          CpuCopies.zero(results, channel * plane, plane);
          int[] taps = winners;
          int from = channel * error.columns();
          for (int[] pixels : sources) {
            for (int example = 0; example < examples; example++) {
              int to = channel * plane + pixels[taps[from + example]] * examples + example;
              results.put(to, results.get(to) + errors.get(from + example));
            }
            from += examples;
          }
        });
  }
}
