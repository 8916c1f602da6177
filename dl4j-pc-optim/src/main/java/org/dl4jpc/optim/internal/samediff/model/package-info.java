/** Reads a SameDiff graph into the parts of a circuit. */
@NullMarked
package org.dl4jpc.optim.internal.samediff.model;

import org.jspecify.annotations.NullMarked;
