package org.dl4jpc.optim.internal.op.convolution;

import java.util.Optional;
import java.util.stream.IntStream;
import org.dl4jpc.optim.internal.kernel.Window;

/** A layer's window settings, each as {vertical, horizontal}, before the image size is known. */
public final class WindowSettings {
  /** What becomes of the pixels that do not fill a last window. */
  public enum Mode {
    /** There may be none. */
    STRICT,
    /** They are left out. */
    TRUNCATE,
    /** Padding fills the window. */
    SAME,
    /** The caller must pad the start instead. */
    CAUSAL
  }

  private final int[] kernel;
  private final int[] stride;
  private final int[] padding;
  private final int[] dilation;
  private final Mode mode;

  public WindowSettings(int[] kernel, int[] stride, int[] padding, int[] dilation, Mode mode) {
    this.kernel = kernel;
    this.stride = stride;
    this.padding = padding;
    this.dilation = dilation;
    this.mode = mode;
  }

  /** Windows of a size that lie side by side. */
  public static WindowSettings tiling(int[] size) {
    return new WindowSettings(size, size, new int[] {0, 0}, new int[] {1, 1}, Mode.TRUNCATE);
  }

  /** The same along a series, which counts as an image of width 1. */
  public WindowSettings alongSeries() {
    return new WindowSettings(
        new int[] {kernel[0], 1},
        new int[] {stride[0], 1},
        new int[] {padding[0], 0},
        new int[] {dilation[0], 1},
        mode);
  }

  /** Whether every output reads just its own pixel. */
  public boolean isPointwise() {
    return IntStream.of(0, 1).allMatch(i -> kernel[i] == 1 && stride[i] == 1 && padding[i] == 0)
        && mode != Mode.CAUSAL;
  }

  /** Over images or series with the channels first. Empty where DL4J would refuse them. */
  public Optional<Window> over(long[] shape) {
    return axis(0, (int) shape[2])
        .flatMap(
            down ->
                axis(1, shape.length > 3 ? (int) shape[3] : 1)
                    .map(across -> new Window(down, across, mode == Mode.SAME)));
  }

  /** The window whose outputs are these images, for a transposed map. */
  public Optional<Window> toward(long[] shape) {
    long[] larger = shape.clone();
    for (int i = 0; i < shape.length - 2; i++) {
      long size = shape[i + 2];
      larger[i + 2] =
          mode == Mode.SAME
              ? size * stride[i]
              : (size - 1) * stride[i] + (kernel[i] - 1L) * dilation[i] + 1 - 2L * padding[i];
    }
    return over(larger);
  }

  private Optional<Window.Axis> axis(int i, int input) {
    int span = (kernel[i] - 1) * dilation[i] + 1;
    int before = padding[i];
    int output;
    if (mode == Mode.SAME) {
      output = (input + stride[i] - 1) / stride[i];
      before = ((output - 1) * stride[i] + span - input) / 2;
    } else {
      int slack = input + 2 * before - span;
      boolean fits = mode == Mode.TRUNCATE || (mode == Mode.STRICT && slack % stride[i] == 0);
      output = slack >= 0 && fits ? slack / stride[i] + 1 : 0;
    }
    boolean usable = input > 0 && output > 0 && before >= 0;
    return usable
        ? Optional.of(new Window.Axis(input, kernel[i], stride[i], before, dilation[i], output))
        : Optional.empty();
  }
}
