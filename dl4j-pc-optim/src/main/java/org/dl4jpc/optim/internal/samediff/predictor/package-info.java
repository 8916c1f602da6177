/**
 * Predicts one variable of a SameDiff graph from others: by SameDiff's own ops, or by tuned ones.
 */
@NullMarked
package org.dl4jpc.optim.internal.samediff.predictor;

import org.jspecify.annotations.NullMarked;
