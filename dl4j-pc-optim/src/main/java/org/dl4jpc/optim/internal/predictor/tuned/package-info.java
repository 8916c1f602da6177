/**
 * Fast predictors for common layers. They keep what is constant during relaxation, and leave the
 * weight gradient to the end. Each says in its {@code covering} method what it takes on.
 */
@NullMarked
package org.dl4jpc.optim.internal.predictor.tuned;

import org.jspecify.annotations.NullMarked;
