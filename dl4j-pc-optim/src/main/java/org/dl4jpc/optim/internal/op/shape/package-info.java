/** Ops that move, select or join elements without changing them. */
@NullMarked
package org.dl4jpc.optim.internal.op.shape;

import org.jspecify.annotations.NullMarked;
