/**
 * Runs and differentiates single ops of a SameDiff graph, by ND4J's own code where that is right.
 */
@NullMarked
package org.dl4jpc.optim.internal.samediff.eval;

import org.jspecify.annotations.NullMarked;
