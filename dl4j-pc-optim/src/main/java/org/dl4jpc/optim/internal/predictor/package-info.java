/**
 * The contract for one layer: predict, send an error back, and give the weight gradient. The
 * packages below fulfil it.
 */
@NullMarked
package org.dl4jpc.optim.internal.predictor;

import org.jspecify.annotations.NullMarked;
