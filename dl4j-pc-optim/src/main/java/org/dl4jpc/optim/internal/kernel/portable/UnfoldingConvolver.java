package org.dl4jpc.optim.internal.kernel.portable;

import org.dl4jpc.optim.internal.kernel.Convolver;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.TensorTooLargeException;
import org.dl4jpc.optim.internal.kernel.Window;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Convolution by im2col, a product and col2im, as in stock's 2D layer. The weights have a row for
 * each filter.
 */
final class UnfoldingConvolver implements Convolver {
  private final Kernels kernels;
  private final Window window;

  UnfoldingConvolver(Kernels kernels, Window window) {
    this.kernels = kernels;
    this.window = window;
  }

  @Override
  public void convolve(Tensor weights, Tensor images, Tensor out) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      out.resize(window.outputShape(images.examples(), weights.rows()));
      kernels.product(weights, false, unfold(images), true, out);
    }
  }

  @Override
  public void sendBack(Tensor weights, Tensor error, Tensor imageError) {
    Window.Axis down = window.vertical();
    Window.Axis across = window.horizontal();
    imageError.resize(window.inputShape(error.examples(), weights.columns() / window.taps()));
    try (MemoryWorkspace scratch = Scratch.open()) {
      Tensor patches = viewForPatches(imageError);
      kernels.product(error, true, weights, false, patches);
      new NativeOp("col2im", byTap(patches, imageError))
          .integers(down.stride(), across.stride(), down.padding(), across.padding())
          .integers(down.input(), across.input(), down.dilation(), across.dilation())
          .integers(window.sameMode() ? 1 : 0)
          .into(examplesFirst(imageError));
    }
  }

  @Override
  public void weightGradient(Tensor images, Tensor error, Tensor gradient) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      kernels.product(error, false, unfold(images), false, gradient);
    }
  }

  @Override
  public void convolveWithGradient(
      Tensor weights, Tensor images, Tensor error, Tensor out, Tensor gradient) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      Tensor patches = unfold(images);
      out.resize(window.outputShape(images.examples(), weights.rows()));
      kernels.product(weights, false, patches, true, out);
      kernels.product(error, false, patches, false, gradient);
    }
  }

  private Tensor unfold(Tensor images) {
    Tensor patches = viewForPatches(images);
    new NativeOp("im2col", examplesFirst(images)).window(window).into(byTap(patches, images));
    return patches;
  }

  /** A row for each position and example, and a column for each channel and tap. */
  private Tensor viewForPatches(Tensor images) {
    long rows = (long) window.outputPixels() * images.examples();
    long[] shape = {rows, (long) images.rows() * window.taps()};
    TensorTooLargeException.check(shape, Integer.MAX_VALUE);
    return Tensor.over(Nd4j.createUninitialized(kernels.type(), shape, 'c'), rows);
  }

  /** By example, channel, tap and position, as the two ops have them. */
  private INDArray byTap(Tensor patches, Tensor images) {
    Window.Axis down = window.vertical();
    Window.Axis across = window.horizontal();
    return patches
        .as(
            down.output(),
            across.output(),
            images.examples(),
            images.rows(),
            down.kernel(),
            across.kernel())
        .permute(2, 3, 4, 5, 0, 1)
        .array();
  }

  private INDArray examplesFirst(Tensor images) {
    return window.inputs(images).permute(3, 0, 1, 2).array();
  }
}
