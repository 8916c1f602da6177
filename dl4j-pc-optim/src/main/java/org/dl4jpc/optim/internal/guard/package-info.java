/**
 * Checks each run of a rule for divergence and NaN, and warns of layers that get no signal or blow
 * up.
 */
@NullMarked
package org.dl4jpc.optim.internal.guard;

import org.jspecify.annotations.NullMarked;
