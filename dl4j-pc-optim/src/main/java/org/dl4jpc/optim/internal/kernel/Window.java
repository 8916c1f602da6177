package org.dl4jpc.optim.internal.kernel;

import java.util.stream.IntStream;

/** How a kernel slides over an image. */
public record Window(Axis vertical, Axis horizontal, boolean sameMode) {
  /** The sliding along one axis. The padding is that before the first pixel. */
  public record Axis(int input, int kernel, int stride, int padding, int dilation, int output) {
    /** Where a kernel tap falls for an output position; outside [0, input) it is padding. */
    public int source(int position, int tap) {
      return position * stride - padding + tap * dilation;
    }

    private int tapsInside(int position) {
      return (int) IntStream.range(0, kernel).filter(tap -> inside(source(position, tap))).count();
    }

    public boolean inside(int pixel) {
      return pixel >= 0 && pixel < input;
    }
  }

  public int taps() {
    return vertical.kernel() * horizontal.kernel();
  }

  /** How many taps of each output pixel fall inside the image. */
  public IntStream tapsInside() {
    return IntStream.range(0, outputPixels())
        .map(
            pixel ->
                vertical.tapsInside(pixel / horizontal.output())
                    * horizontal.tapsInside(pixel % horizontal.output()));
  }

  public int outputPixels() {
    return vertical.output() * horizontal.output();
  }

  /** What any one of a convolution's three products takes. */
  public long multiplications(int weights, int examples) {
    return (long) weights * outputPixels() * examples;
  }

  public long[] inputShape(int examples, int channels) {
    return new long[] {examples, channels, vertical.input(), horizontal.input()};
  }

  public long[] outputShape(int examples, int channels) {
    return new long[] {examples, channels, vertical.output(), horizontal.output()};
  }

  /** Shows the images that it reads by channel, height, width and example. */
  public View inputs(Tensor images) {
    return images.as(images.rows(), vertical.input(), horizontal.input(), images.examples());
  }

  /** The same for those that it gives. */
  public View outputs(Tensor images) {
    return images.as(images.rows(), vertical.output(), horizontal.output(), images.examples());
  }
}
