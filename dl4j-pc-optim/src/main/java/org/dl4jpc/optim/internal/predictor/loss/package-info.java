/** The losses of the tuned output layers. */
@NullMarked
package org.dl4jpc.optim.internal.predictor.loss;

import org.jspecify.annotations.NullMarked;
