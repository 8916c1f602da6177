package org.dl4jpc.optim.internal.kernel.cpu;

import org.dl4jpc.optim.internal.kernel.Convolver;
import org.dl4jpc.optim.internal.kernel.FilterLayout;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;

/**
 * Gives a convolver that needs a row for each filter a copy of weights that are stored otherwise.
 */
final class ReorderingConvolver implements Convolver {
  private final Convolver convolver;
  private final FilterLayout layout;
  private final boolean depthwise;
  private final Tensor ordered;

  /** The copy is kept in the given tensor. */
  ReorderingConvolver(Convolver convolver, FilterLayout layout, boolean depthwise, Tensor ordered) {
    this.convolver = convolver;
    this.layout = layout;
    this.depthwise = depthwise;
    this.ordered = ordered;
  }

  @Override
  public void convolve(Tensor weights, Tensor images, Tensor out) {
    convolver.convolve(inOrder(weights), images, out);
  }

  @Override
  public void sendBack(Tensor weights, Tensor error, Tensor imageError) {
    convolver.sendBack(inOrder(weights), error, imageError);
  }

  @Override
  public void weightGradient(Tensor images, Tensor error, Tensor gradient) {
    View stored = layout.of(gradient);
    View destination = viewFor(stored);
    convolver.weightGradient(images, error, ordered);
    CpuCopies.copy(destination, stored);
  }

  private Tensor inOrder(Tensor weights) {
    View stored = layout.of(weights);
    CpuCopies.copy(stored, viewFor(stored));
    return ordered;
  }

  private View viewFor(View stored) {
    int filters = stored.size(0) * (depthwise ? stored.size(1) : 1);
    return ordered
        .resize(stored.length() / filters, filters)
        .as(stored.size(0), stored.size(1), stored.size(2));
  }
}
