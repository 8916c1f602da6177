package org.dl4jpc.optim.internal.kernel.portable;

import org.dl4jpc.optim.internal.kernel.Convolver;
import org.dl4jpc.optim.internal.kernel.FilterLayout;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;
import org.dl4jpc.optim.internal.kernel.Window;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Convolution by ND4J's whole-layer ops, as in stock's 1D and depthwise layers. They read and write
 * the tensors where they are.
 */
final class WholeLayerConvolver implements Convolver {
  private static final int CHANNELS_FIRST = 0;
  private static final int WEIGHTS_BY_FILTER_CHANNEL_TAP = 1;

  private final Window window;
  private final FilterLayout layout;
  private final boolean depthwise;

  WholeLayerConvolver(Window window, FilterLayout layout, boolean depthwise) {
    this.window = window;
    this.layout = layout;
    this.depthwise = depthwise;
  }

  @Override
  public void convolve(Tensor weights, Tensor images, Tensor out) {
    INDArray filters = filters(weights);
    int channels = (int) (filters.size(0) * (depthwise ? filters.size(1) : 1));
    out.resize(window.outputShape(images.examples(), channels));
    op("", inputs(images), filters).into(outputs(out));
  }

  @Override
  public void sendBack(Tensor weights, Tensor error, Tensor imageError) {
    INDArray filters = filters(weights);
    imageError.resize(window.inputShape(error.examples(), (int) filters.size(1)));
    INDArray result = inputs(imageError);
    try (MemoryWorkspace scratch = Scratch.open()) {
      if (depthwise) {
        // ND4J has no op for this error alone.
        op("_bp", Nd4j.zerosLike(result), filters, outputs(error)).into(result, filters.ulike());
      } else {
        op("_input_bp", Nd4j.createFromArray(result.shape()), filters, outputs(error)).into(result);
      }
    }
  }

  /** The op also gives the images' error, as it does for the first layer of a stock model. */
  @Override
  public void weightGradient(Tensor images, Tensor error, Tensor gradient) {
    INDArray result = filters(gradient);
    try (MemoryWorkspace scratch = Scratch.open()) {
      op("_bp", inputs(images), Nd4j.zerosLike(result), outputs(error))
          .into(inputs(images).ulike(), result);
    }
  }

  @Override
  public void sendBackWithGradient(
      Tensor weights, Tensor images, Tensor error, Tensor imageError, Tensor gradient) {
    imageError.resize(window.inputShape(images.examples(), images.rows()));
    op("_bp", inputs(images), filters(weights), outputs(error))
        .into(inputs(imageError), filters(gradient));
  }

  private NativeOp op(String suffix, INDArray... operands) {
    return new NativeOp((depthwise ? "depthwise_conv2d" : "conv2d") + suffix, operands)
        .window(window)
        .integers(CHANNELS_FIRST, WEIGHTS_BY_FILTER_CHANNEL_TAP);
  }

  private INDArray filters(Tensor weights) {
    View stored = layout.of(weights);
    return (depthwise ? stored.permute(1, 0, 2) : stored)
        .split(2, window.vertical().kernel())
        .array();
  }

  private INDArray inputs(Tensor images) {
    return examplesFirst(window.inputs(images));
  }

  private INDArray outputs(Tensor images) {
    return examplesFirst(window.outputs(images));
  }

  /** A batch of series is also one image with a column for each, which saves the op its copies. */
  private INDArray examplesFirst(View images) {
    boolean series = window.horizontal().equals(new Window.Axis(1, 1, 1, 0, 1, 1));
    return (series ? images.permute(2, 0, 1, 3) : images.permute(3, 0, 1, 2)).array();
  }
}
