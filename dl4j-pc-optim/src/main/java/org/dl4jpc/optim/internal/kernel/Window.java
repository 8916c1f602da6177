package org.dl4jpc.optim.internal.kernel;

/** How a kernel slides over an image. */
public record Window(Axis vertical, Axis horizontal, boolean sameMode) {
  /** The sliding along one axis. The padding is that before the first pixel. */
  public record Axis(int input, int kernel, int stride, int padding, int dilation, int output) {
    /** Where a kernel tap falls for an output position; outside [0, input) it is padding. */
    public int source(int position, int tap) {
      return position * stride - padding + tap * dilation;
    }

    /** The first output position whose tap is inside the image. */
    public int firstInside(int tap) {
      return Math.min(output, Math.max(0, -Math.floorDiv(source(0, tap), stride)));
    }

    /** One past the last output position whose tap is inside the image. */
    public int endInside(int tap) {
      return Math.max(
          firstInside(tap),
          Math.min(output, Math.floorDiv(input - 1 - source(0, tap), stride) + 1));
    }

    public boolean inside(int pixel) {
      return pixel >= 0 && pixel < input;
    }
  }

  public int taps() {
    return vertical.kernel() * horizontal.kernel();
  }

  public long[] inputShape(int examples, int channels) {
    return new long[] {examples, channels, vertical.input(), horizontal.input()};
  }

  public long[] outputShape(int examples, int channels) {
    return new long[] {examples, channels, vertical.output(), horizontal.output()};
  }
}
