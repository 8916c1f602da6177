/**
 * Ops on arrays of any rank and {@link org.dl4jpc.optim.internal.op.array.Layout}, for graphs that
 * are not made of layers.
 */
@NullMarked
package org.dl4jpc.optim.internal.op.array;

import org.jspecify.annotations.NullMarked;
