package org.dl4jpc.optim.internal.kernel;

/** How a layer stores the weights of a convolution, and their gradient. */
public interface FilterLayout {
  /** Shows them by filter, channel and tap or, for a depthwise one, by channel, filter and tap. */
  View of(Tensor weights);
}
