package org.dl4jpc.optim.internal.kernel;

/** Pooling over one {@link Window}. */
public interface Pooler {
  /** Pools images, which must then stay unchanged for as long as errors are sent back. */
  void pool(Tensor images, Tensor out);

  /** Of equal maxima, the first takes the error. */
  void sendBack(Tensor error, Tensor imageError);
}
