/**
 * Trains a SameDiff graph: it takes the place of the graph's gradient function, and leaves the rest
 * of {@code fit} as it is.
 */
@NullMarked
package org.dl4jpc.optim.internal.samediff;

import org.jspecify.annotations.NullMarked;
