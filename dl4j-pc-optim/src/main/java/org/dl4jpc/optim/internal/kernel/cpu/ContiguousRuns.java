package org.dl4jpc.optim.internal.kernel.cpu;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.dl4jpc.optim.internal.kernel.Window;

/**
 * Where a window's taps fall for a range of output pixels. With the examples last, neighbouring
 * pixels make one run of memory, which kernels move whole.
 */
final class ContiguousRuns {
  /**
   * Floats that one tap reads, counted from the start of their channel and of the range.
   *
   * @param inImage −1 for padding
   */
  record Run(int tap, int inImage, int inRange, int length) {}

  private ContiguousRuns() {}

  /** For each tap in turn, runs that cover the pixels from the first to just before the end. */
  static Run[] of(Window window, int first, int end, int examples) {
    Window.Axis down = window.vertical();
    Window.Axis across = window.horizontal();
    List<Run> runs = new ArrayList<>();
    for (int tap = 0; tap < window.taps(); tap++) {
      for (int pixel = first; pixel < end; pixel++) {
        int y = down.source(pixel / across.output(), tap / across.kernel());
        int x = across.source(pixel % across.output(), tap % across.kernel());
        int inImage = down.inside(y) && across.inside(x) ? (y * across.input() + x) * examples : -1;
        Run last = pixel == first ? null : runs.get(runs.size() - 1);
        if (last != null && inImage == (last.inImage() < 0 ? -1 : last.inImage() + last.length())) {
          runs.set(
              runs.size() - 1,
              new Run(tap, last.inImage(), last.inRange(), last.length() + examples));
        } else {
          runs.add(new Run(tap, inImage, (pixel - first) * examples, examples));
        }
      }
    }
    return runs.toArray(Run[]::new);
  }

  /** The runs of a whole channel that are no padding. */
  static Run[] inside(Window window, int examples) {
    return Arrays.stream(of(window, 0, window.outputPixels(), examples))
        .filter(run -> run.inImage() >= 0)
        .toArray(Run[]::new);
  }
}
