package org.dl4jpc.optim.internal.kernel.portable;

import org.dl4jpc.optim.internal.kernel.Convolver;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;
import org.dl4jpc.optim.internal.kernel.Window;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.convolution.Convolution;
import org.nd4j.linalg.factory.Nd4j;

/** Convolution by ND4J's im2col and one product. */
final class PortableConvolver implements Convolver {
  private final Kernels kernels;
  private final Window window;

  private final int filtersPerChannel;

  /** With no filters for each channel, every filter reads all the channels. */
  PortableConvolver(Kernels kernels, Window window, int filtersPerChannel) {
    this.filtersPerChannel = filtersPerChannel;
    this.kernels = kernels;
    this.window = window;
  }

  @Override
  public void convolve(Tensor weights, Tensor images, Tensor out) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      out.resize(window.outputShape(images.examples(), weights.rows()));
      kernels.product(filters(weights), taps(unfold(images)), false, filters(out));
    }
  }

  @Override
  public void sendBack(Tensor weights, Tensor error, Tensor imageError) {
    Window.Axis down = window.vertical();
    Window.Axis across = window.horizontal();
    int channels =
        filtersPerChannel == 0
            ? weights.columns() / window.taps()
            : weights.rows() / filtersPerChannel;
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray patches = newPatches(channels, error.examples());
      kernels.product(
          filters(weights).transpose(),
          filters(error),
          false,
          taps(Tensor.over(patches, (long) channels * window.taps())));
      INDArray images =
          Nd4j.create(kernels.type(), window.inputShape(error.examples(), channels), 'c');
      Convolution.col2im(
          examplesFirst(patches).dup('c'),
          images,
          down.stride(),
          across.stride(),
          down.padding(),
          across.padding(),
          down.input(),
          across.input(),
          down.dilation(),
          across.dilation());
      kernels.load(images, imageError);
    }
  }

  @Override
  public void weightGradient(Tensor images, Tensor error, Tensor gradient) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      kernels.product(filters(error), taps(unfold(images)).transpose(), false, filters(gradient));
    }
  }

  private View filters(Tensor byFilter) {
    return grouped(byFilter, filtersPerChannel);
  }

  private View taps(Tensor patches) {
    return grouped(patches, window.taps());
  }

  /** One matrix or, depthwise, one for each channel. */
  private View grouped(Tensor matrix, int rowsInGroup) {
    return filtersPerChannel == 0
        ? matrix.asMatrix()
        : matrix.as(matrix.rows() / rowsInGroup, rowsInGroup, matrix.columns());
  }

  /** The matrix with a row for each channel and tap, and a column for each position and example. */
  private Tensor unfold(Tensor images) {
    Window.Axis down = window.vertical();
    Window.Axis across = window.horizontal();
    INDArray patches = newPatches(images.rows(), images.examples());
    Convolution.im2col(
        images.logical().dup('c').reshape('c', window.inputShape(images.examples(), images.rows())),
        down.kernel(),
        across.kernel(),
        down.stride(),
        across.stride(),
        down.padding(),
        across.padding(),
        down.dilation(),
        across.dilation(),
        window.sameMode(),
        examplesFirst(patches));
    return Tensor.over(patches, (long) images.rows() * window.taps());
  }

  private INDArray newPatches(int channels, int examples) {
    long[] shape = {
      channels,
      window.vertical().kernel(),
      window.horizontal().kernel(),
      window.vertical().output(),
      window.horizontal().output(),
      examples
    };
    return Nd4j.createUninitialized(kernels.type(), shape, 'c');
  }

  private static INDArray examplesFirst(INDArray patches) {
    return patches.permute(5, 0, 1, 2, 3, 4);
  }
}
