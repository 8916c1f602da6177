package org.dl4jpc.optim.internal.kernel.check;

import static org.dl4jpc.optim.internal.kernel.check.Fixture.each;
import static org.dl4jpc.optim.internal.kernel.check.Fixture.expect;
import static org.dl4jpc.optim.internal.kernel.check.Fixture.expectSentBack;
import static org.dl4jpc.optim.internal.kernel.check.Fixture.sum;

import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import org.dl4jpc.optim.internal.kernel.Convolver;
import org.dl4jpc.optim.internal.kernel.Pooler;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.Window;
import org.nd4j.shade.guava.primitives.Doubles;

/** The trials of convolution and pooling, on two examples of two channels. */
final class WindowChecks {
  private static final Window WINDOW =
      new Window(new Window.Axis(4, 2, 2, 1, 1, 3), new Window.Axis(3, 2, 1, 0, 1, 2), false);
  private static final long[] IMAGES = WINDOW.inputShape(2, 2);
  private static final long[] RESULTS = WINDOW.outputShape(2, 2);
  private static final int PIXELS = 48;
  private static final int OUTPUTS = 24;
  private static final int TAPS = 4;

  private WindowChecks() {}

  static List<KernelCheck> all() {
    return List.of(
        KernelCheck.tuned(
            "2D convolution", on -> convolution(on, on.kernels.convolver(WINDOW), false)),
        KernelCheck.tuned(
            "whole-layer convolution",
            on -> convolution(on, on.kernels.convolver(WINDOW, all -> all.as(2, 2, TAPS)), false)),
        KernelCheck.tuned(
            "depthwise convolution",
            on ->
                convolution(
                    on, on.kernels.depthwiseConvolver(WINDOW, all -> all.as(2, 1, TAPS), 1), true)),
        KernelCheck.tuned("max pooling", on -> pooling(on, true)),
        KernelCheck.tuned("sum pooling", on -> pooling(on, false)));
  }

  /** The pixel of a channel under one tap of an output, or the filler in the padding. */
  private static double under(double[] images, int channel, int output, int tap, double filler) {
    int row = WINDOW.vertical().source(output / 4 % 3, tap / 2);
    int column = WINDOW.horizontal().source(output / 2 % 2, tap % 2);
    return WINDOW.vertical().inside(row)
        ? images[((channel * 4 + row) * 3 + column) * 2 + output % 2]
        : filler;
  }

  private static void convolution(Fixture on, Convolver kernel, boolean depthwise) {
    int depth = depthwise ? TAPS : 2 * TAPS;
    double[] images = on.numbers(PIXELS);
    double[] weights = on.numbers(2 * depth);
    double[] error = on.numbers(OUTPUTS);
    Supplier<double[]> right =
        () ->
            each(
                OUTPUTS,
                i -> {
                  int filter = i / (OUTPUTS / 2);
                  return sum(
                      depth,
                      k ->
                          weights[filter * depth + k]
                              * under(images, depthwise ? filter : k / TAPS, i, k % TAPS, 0));
                });
    Tensor x = on.tensor(images, IMAGES);
    Tensor filters = on.matrix(weights, 2);
    Tensor above = on.tensor(error, RESULTS);
    Tensor out = on.empty();
    Tensor gradient = on.empty().resizeLike(filters);
    kernel.convolve(filters, x, out);
    expect(out, right.get());
    kernel.sendBack(filters, above, out);
    expectSentBack(out, images, error, right);
    kernel.sendBackWithGradient(filters, x, above, out, gradient);
    expectSentBack(out, images, error, right);
    expectSentBack(gradient, weights, error, right);
  }

  private static void pooling(Fixture on, boolean max) {
    double[] images = on.numbers(PIXELS);
    double[] error = on.numbers(OUTPUTS);
    Supplier<double[]> right =
        () ->
            each(
                OUTPUTS,
                i -> {
                  double[] pixels =
                      each(TAPS, tap -> under(images, i / (OUTPUTS / 2), i, tap, max ? -2 : 0));
                  return max ? Doubles.max(pixels) : Arrays.stream(pixels).sum();
                });
    Pooler kernel = max ? on.kernels.maxPooler(WINDOW) : on.kernels.sumPooler(WINDOW, 1);
    Tensor out = on.empty();
    kernel.pool(on.tensor(images, IMAGES), out);
    expect(out, right.get());
    kernel.sendBack(on.tensor(error, RESULTS), out);
    expectSentBack(out, images, error, right);
  }
}
