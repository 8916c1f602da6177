package org.dl4jpc.optim.internal.predictor.tuned;

import java.util.Optional;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.Window;

/** A layer's window settings, each as {vertical, horizontal}, before the image size is known. */
final class Sliding {
  private final int[] kernel;
  private final int[] stride;
  private final int[] padding;
  private final int[] dilation;
  private final ConvolutionMode mode;

  Sliding(int[] kernel, int[] stride, int[] padding, int[] dilation, ConvolutionMode mode) {
    this.kernel = kernel;
    this.stride = stride;
    this.padding = padding;
    this.dilation = dilation;
    this.mode = mode;
  }

  /** The window that covers a whole image once. */
  static Optional<Window> whole(Tensor images) {
    int[] size = {images.size(2), images.size(3)};
    return new Sliding(size, size, new int[] {0, 0}, new int[] {1, 1}, ConvolutionMode.Truncate)
        .over(images);
  }

  /** Empty where DL4J would refuse the images, or a window would hold nothing but padding. */
  Optional<Window> over(Tensor images) {
    return axis(0, images.size(2))
        .flatMap(
            down ->
                axis(1, images.size(3))
                    .map(across -> new Window(down, across, mode == ConvolutionMode.Same)));
  }

  private Optional<Window.Axis> axis(int i, int input) {
    int span = (kernel[i] - 1) * dilation[i] + 1;
    int before = padding[i];
    int output;
    if (mode == ConvolutionMode.Same) {
      output = (input + stride[i] - 1) / stride[i];
      before = ((output - 1) * stride[i] + span - input) / 2;
    } else {
      int room = input + 2 * before - span;
      boolean fits =
          mode == ConvolutionMode.Truncate
              || (mode == ConvolutionMode.Strict && room % stride[i] == 0);
      output = room >= 0 && fits ? room / stride[i] + 1 : 0;
    }
    boolean usable = output > 0 && before >= 0 && before < span && dilation[i] <= input;
    return usable
        ? Optional.of(new Window.Axis(input, kernel[i], stride[i], before, dilation[i], output))
        : Optional.empty();
  }
}
