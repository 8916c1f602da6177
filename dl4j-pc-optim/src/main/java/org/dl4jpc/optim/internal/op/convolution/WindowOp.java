package org.dl4jpc.optim.internal.op.convolution;

import java.util.Arrays;
import java.util.Optional;
import java.util.function.Function;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.Window;
import org.dl4jpc.optim.internal.op.Op;
import org.dl4jpc.optim.internal.op.Pass;
import org.jspecify.annotations.Nullable;

/**
 * An op that slides a window over images or series, and keeps a kernel fitted to their size.
 *
 * @param <K> the kernel
 */
abstract class WindowOp<K> implements Op {
  private final Function<long[], Optional<Window>> windows;
  private final Function<Window, Optional<K>> factory;
  private Optional<Window> window = Optional.empty();
  private Optional<K> kernel = Optional.empty();
  private long[] from = {};
  private long[] to = {};

  /** Whether it maps the window's outputs to its inputs. */
  final boolean transposed;

  WindowOp(
      Function<long[], Optional<Window>> windows,
      Function<Window, Optional<K>> factory,
      boolean transposed) {
    this.windows = windows;
    this.factory = factory;
    this.transposed = transposed;
  }

  /** The channels of the result, or 0 if it cannot take so many. */
  abstract long channelsFor(long channels);

  /** The rank of the result. */
  int rankFor(int rank) {
    return rank;
  }

  abstract void slide(K fitted, Tensor images, Tensor out);

  abstract void slideBack(K fitted, Tensor outputs, Tensor images);

  @Override
  public final long @Nullable [] fit(long[] shape, Pass pass) {
    Optional<Window> needed =
        shape.length < 3 || channelsFor(shape[1]) == 0 ? Optional.empty() : windows.apply(shape);
    if (!needed.equals(window)) {
      window = needed;
      kernel = window.flatMap(factory);
    }
    if (kernel.isEmpty()) {
      return null;
    }
    int channels = (int) channelsFor(shape[1]);
    long[] images =
        transposed
            ? window.orElseThrow().inputShape((int) shape[0], channels)
            : window.orElseThrow().outputShape((int) shape[0], channels);
    from = shape;
    to = Arrays.copyOf(images, rankFor(shape.length));
    Arrays.fill(to, Math.min(to.length, images.length), to.length, 1);
    return to;
  }

  /** That of the present minibatch. */
  public final Window window() {
    return window.orElseThrow();
  }

  final K kernel() {
    return kernel.orElseThrow();
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    run(!transposed, x, out, to);
  }

  @Override
  public final void back(Tensor error, Tensor out) {
    run(transposed, error, out, from);
  }

  private void run(boolean alongWindow, Tensor x, Tensor out, long[] shape) {
    if (alongWindow) {
      slide(kernel(), x, out);
    } else {
      slideBack(kernel(), x, out);
    }
    out.resize(shape);
  }
}
