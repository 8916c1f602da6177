package org.dl4jpc.optim.internal.kernel;

/** A convolution over one {@link Window}. The weights are in its {@link FilterLayout}. */
public interface Convolver {
  void convolve(Tensor weights, Tensor images, Tensor out);

  void sendBack(Tensor weights, Tensor error, Tensor imageError);

  void weightGradient(Tensor images, Tensor error, Tensor gradient);

  /** Does both for one error. */
  default void sendBackWithGradient(
      Tensor weights, Tensor images, Tensor error, Tensor imageError, Tensor gradient) {
    sendBack(weights, error, imageError);
    weightGradient(images, error, gradient);
  }

  /** Convolves, and gives the gradient for an error at the result, as a transposed layer needs. */
  default void convolveWithGradient(
      Tensor weights, Tensor images, Tensor error, Tensor out, Tensor gradient) {
    convolve(weights, images, out);
    weightGradient(images, error, gradient);
  }
}
