package org.dl4jpc.optim.internal.predictor;

import org.jspecify.annotations.Nullable;

/** The general predictor of a part of a model, and a tuned one if there is any. */
public record Predictors(Predictor general, @Nullable TunedPredictor tuned) {}
