package org.dl4jpc.optim.internal.kernel;

/** A convolution over one {@link Window}. Weights have a row for each output channel. */
public interface Convolver {
  void convolve(Tensor weights, Tensor images, Tensor out);

  void sendBack(Tensor weights, Tensor error, Tensor imageError);

  void weightGradient(Tensor images, Tensor error, Tensor gradient);
}
