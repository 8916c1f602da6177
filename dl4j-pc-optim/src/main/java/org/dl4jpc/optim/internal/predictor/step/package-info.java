/** The pieces that tuned predictors are made of. Each knows its mathematics, and no layer type. */
@NullMarked
package org.dl4jpc.optim.internal.predictor.step;

import org.jspecify.annotations.NullMarked;
