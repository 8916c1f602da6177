/** The contract for one function of a model, and chains of ops that meet it. */
@NullMarked
package org.dl4jpc.optim.internal.predictor;

import org.jspecify.annotations.NullMarked;
