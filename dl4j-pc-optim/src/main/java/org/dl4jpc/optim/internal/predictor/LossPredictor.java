package org.dl4jpc.optim.internal.predictor;

import org.dl4jpc.optim.internal.kernel.Scalar;

/**
 * The predictor of an output layer. Its error comes from its {@link Target}, so it ignores the
 * prediction and error tensors that it is handed.
 */
public interface LossPredictor extends Predictor {
  /** Adds factor times the loss of the latest prediction, summed over the minibatch. */
  void addLoss(double factor, Scalar total);

  /** The score that DL4J gives the minibatch's first prediction, without regularisation. */
  double score();

  /** Tells that the weights have been updated in the middle of a minibatch. */
  default void weightsChanged() {}
}
