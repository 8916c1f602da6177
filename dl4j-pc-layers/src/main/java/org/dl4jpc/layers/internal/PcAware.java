package org.dl4jpc.layers.internal;

/** A running custom layer. It learns from the optimizer that predictive coding trains it. */
public interface PcAware {
  /** Tells the layer that its network is wrapped, which lifts its refusal of a stock fit. */
  void attach();

  /** Whether the layer learns a precision, whose gradient has a part that no error scales. */
  default boolean learnsPrecision() {
    return false;
  }

  /** Whether an error at the layer's output can be sent on to its input. */
  default boolean passesErrors() {
    return true;
  }
}
