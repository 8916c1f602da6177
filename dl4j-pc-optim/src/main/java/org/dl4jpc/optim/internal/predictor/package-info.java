/**
 * For one layer: predict, send an error back, and give the weight gradient.
 *
 * <p>The general predictors drive any DL4J layer, vertex or preprocessor through its own methods.
 * The tuned ones, listed in {@link org.dl4jpc.optim.internal.predictor.Predictors}, keep what is
 * constant during relaxation and leave the weight gradient to the end.
 */
@NullMarked
package org.dl4jpc.optim.internal.predictor;

import org.jspecify.annotations.NullMarked;
