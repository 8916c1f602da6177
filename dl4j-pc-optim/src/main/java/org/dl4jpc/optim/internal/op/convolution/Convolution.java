package org.dl4jpc.optim.internal.op.convolution;

import static java.util.Objects.requireNonNull;

import java.util.Optional;
import java.util.function.Function;
import org.dl4jpc.optim.internal.kernel.Convolver;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.Window;
import org.dl4jpc.optim.internal.op.Weights;
import org.jspecify.annotations.Nullable;

/** A convolution with the channels first: plain, transposed or depthwise. */
public final class Convolution extends WindowOp<Convolver> {
  private final Weights weights;
  private final long inputs;
  private final long outputs;
  private @Nullable Tensor input;

  /** Transposed, it has a filter for each channel of its input. */
  public Convolution(
      Weights weights,
      long inputs,
      long outputs,
      WindowSettings settings,
      boolean transposed,
      Function<Window, Convolver> factory) {
    super(
        transposed ? settings::toward : settings::over, factory.andThen(Optional::of), transposed);
    this.weights = weights;
    this.inputs = inputs;
    this.outputs = outputs;
  }

  @Override
  long channelsFor(long channels) {
    return channels == inputs ? outputs : 0;
  }

  @Override
  void slide(Convolver fitted, Tensor images, Tensor out) {
    fitted.convolve(weights.values(), images, out);
  }

  @Override
  void slideBack(Convolver fitted, Tensor error, Tensor images) {
    fitted.sendBack(weights.values(), error, images);
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    input = x;
    super.forward(x, out);
  }

  @Override
  public boolean learns() {
    return true;
  }

  @Override
  public void learn(Tensor error, boolean sent) {
    Tensor x = requireNonNull(input);
    kernel().weightGradient(transposed ? error : x, transposed ? x : error, weights.gradient());
  }

  @Override
  public void backAndLearn(Tensor error, Tensor out) {
    Tensor x = requireNonNull(input);
    if (transposed) {
      kernel().convolveWithGradient(weights.values(), error, x, out, weights.gradient());
    } else {
      kernel().sendBackWithGradient(weights.values(), x, error, out, weights.gradient());
    }
    out.resize(x.shape());
  }
}
