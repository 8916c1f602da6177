/**
 * Predictors that drive any DL4J layer, vertex or preprocessor through its own methods. They are
 * the right answer for the tuned ones.
 */
@NullMarked
package org.dl4jpc.optim.internal.predictor.general;

import org.jspecify.annotations.NullMarked;
