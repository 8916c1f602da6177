package org.dl4jpc.optim.internal.predictor;

import org.jspecify.annotations.Nullable;

/**
 * The ways to run one part of a model.
 *
 * @param tuned null if it has no tuned path
 * @param activations for an output layer, a tuned path to its activations outside training
 */
public record Predictors(
    Predictor general, @Nullable TunedPredictor tuned, @Nullable TunedPredictor activations) {
  public Predictors(Predictor general, @Nullable TunedPredictor tuned) {
    this(general, tuned, null);
  }
}
