package org.dl4jpc.optim.internal.predictor.tuned;

import static java.util.Objects.requireNonNull;

import java.util.Optional;
import java.util.function.Function;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.Window;
import org.jspecify.annotations.Nullable;

/** Keeps an image kernel fitted to the size of the images that arrive. */
final class WindowFitter<K> {
  private final Function<Tensor, Optional<Window>> windows;
  private final Function<Window, K> factory;
  private @Nullable Window window;
  private @Nullable K kernel;

  WindowFitter(Function<Tensor, Optional<Window>> windows, Function<Window, K> factory) {
    this.windows = windows;
    this.factory = factory;
  }

  /** Tells whether there is a kernel for these images. */
  boolean fit(Tensor images) {
    Optional<Window> needed = images.rank() == 4 ? windows.apply(images) : Optional.empty();
    if (needed.isPresent() && !needed.get().equals(window)) {
      window = needed.get();
      kernel = factory.apply(window);
    }
    return needed.isPresent();
  }

  K kernel() {
    return requireNonNull(kernel);
  }
}
