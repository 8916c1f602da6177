/**
 * The rules and solvers, one to a class. They know value nodes, and nothing of layer types.
 *
 * <p>Start at {@link org.dl4jpc.optim.internal.inference.FixedPrediction} or {@link
 * org.dl4jpc.optim.internal.inference.Strict}.
 */
@NullMarked
package org.dl4jpc.optim.internal.inference;

import org.jspecify.annotations.NullMarked;
