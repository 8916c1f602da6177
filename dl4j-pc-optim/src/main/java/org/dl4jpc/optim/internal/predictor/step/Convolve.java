package org.dl4jpc.optim.internal.predictor.step;

import static java.util.Objects.requireNonNull;

import java.util.Optional;
import java.util.function.Function;
import org.dl4jpc.optim.internal.kernel.Convolver;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.Window;
import org.jspecify.annotations.Nullable;

/** A convolution with the channels first: plain, transposed or depthwise. */
public class Convolve extends Windowed<Convolver> {
  private final Weights weights;
  private final long inputs;
  private final long outputs;
  private @Nullable Tensor input;

  /** The weights have a row for each channel of the result or, transposed, of the input. */
  public Convolve(
      Weights weights,
      long inputs,
      long outputs,
      Sliding sliding,
      boolean transposed,
      Function<Window, Convolver> factory) {
    super(transposed ? sliding::toward : sliding::over, factory.andThen(Optional::of), transposed);
    this.weights = weights;
    this.inputs = inputs;
    this.outputs = outputs;
  }

  @Override
  final long channelsFor(long channels) {
    return channels == inputs ? outputs : 0;
  }

  @Override
  final void slide(Convolver fitted, Tensor images, Tensor out) {
    fitted.convolve(weights.values(), images, out);
  }

  @Override
  final void slideBack(Convolver fitted, Tensor error, Tensor images) {
    fitted.sendBack(weights.values(), error, images);
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    input = x;
    super.forward(x, out);
  }

  @Override
  public final boolean learns() {
    return true;
  }

  @Override
  public void learn(Tensor error, boolean sent) {
    Tensor x = requireNonNull(input);
    kernel().weightGradient(transposed ? error : x, transposed ? x : error, weights.gradient());
  }
}
