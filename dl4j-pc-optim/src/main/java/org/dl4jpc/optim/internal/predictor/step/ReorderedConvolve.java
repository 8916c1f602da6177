package org.dl4jpc.optim.internal.predictor.step;

import java.util.function.Function;
import org.dl4jpc.optim.internal.kernel.Convolver;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;
import org.dl4jpc.optim.internal.kernel.Window;

/** A convolution with a copy of its weights, for a layer that stores them in another order. */
public final class ReorderedConvolve extends Convolve {
  private final Weights stored;
  private final Function<Tensor, View> layout;
  private final Weights ordered;
  private final Kernels kernels;

  private ReorderedConvolve(
      Weights stored,
      Function<Tensor, View> layout,
      Weights ordered,
      int inputs,
      Sliding sliding,
      Function<Window, Convolver> factory,
      Kernels kernels) {
    super(ordered, inputs, ordered.rows(), sliding, false, factory);
    this.stored = stored;
    this.layout = layout;
    this.ordered = ordered;
    this.kernels = kernels;
  }

  /** The layout shows the weights by filter, channel and tap. */
  public static Step plain(
      Weights stored, Function<Tensor, View> layout, Sliding sliding, Kernels kernels) {
    View view = layout.apply(stored.values());
    return new ReorderedConvolve(
        stored,
        layout,
        room(view, view.size(0), kernels),
        view.size(1),
        sliding,
        kernels::convolver,
        kernels);
  }

  /** The layout shows the weights by channel, filter and tap. */
  public static Step depthwise(
      Weights stored, Function<Tensor, View> layout, Sliding sliding, Kernels kernels) {
    View view = layout.apply(stored.values());
    return new ReorderedConvolve(
        stored,
        layout,
        room(view, view.size(0) * view.size(1), kernels),
        view.size(0),
        sliding,
        window -> kernels.depthwiseConvolver(window, view.size(1)),
        kernels);
  }

  private static Weights room(View view, int filters, Kernels kernels) {
    long[] shape = {view.length() / filters, filters};
    return new Weights(kernels.tensor().resize(shape), kernels.tensor().resize(shape));
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    View source = layout.apply(stored.values());
    kernels.copy(source, like(source, ordered.values()));
    super.forward(x, out);
  }

  @Override
  public void learn(Tensor error, boolean sent) {
    super.learn(error, sent);
    View target = layout.apply(stored.gradient());
    kernels.copy(like(target, ordered.gradient()), target);
  }

  private static View like(View view, Tensor tensor) {
    return tensor.as(view.size(0), view.size(1), view.size(2));
  }
}
