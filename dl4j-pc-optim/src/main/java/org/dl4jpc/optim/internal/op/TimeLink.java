package org.dl4jpc.optim.internal.op;

import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;

/**
 * The edge from a recurrent layer's value node to itself. The node holds the layer's states at all
 * times, and each time's is predicted from the one before. The node sets this, and its predictor
 * reads it.
 */
public final class TimeLink {
  /** What the prediction at a time goes on from. */
  public enum Source {
    /** The earlier prediction, as in a feed-forward pass. */
    PREDICTIONS,
    /** The earlier value. */
    VALUES,
    /** The earlier prediction plus its error. */
    ERRORS
  }

  private final Tensor returned;
  private Source source = Source.PREDICTIONS;
  private @Nullable Tensor given;
  private @Nullable Tensor real;
  private boolean open;

  public TimeLink(Kernels kernels) {
    returned = kernels.tensor();
  }

  /** The tensor stays the caller's, and is read at each prediction. */
  public void follow(Source newSource, @Nullable Tensor tensor) {
    source = newSource;
    given = tensor;
  }

  public Source source() {
    return source;
  }

  /** The values or the errors; null for predictions. */
  public @Nullable Tensor given() {
    return given;
  }

  /** Where this is 0, a time is padding: it has no node, and states and errors pass through it. */
  public void setReal(@Nullable Tensor mask) {
    real = mask;
  }

  public @Nullable Tensor real() {
    return real;
  }

  /** Whether errors go on through all the times, and do not stop at the one before. */
  public void setOpen(boolean throughNodes) {
    open = throughNodes;
  }

  public boolean isOpen() {
    return open;
  }

  /** What each time's value got back from the next, when the error was last sent. */
  public Tensor returned() {
    return returned;
  }
}
