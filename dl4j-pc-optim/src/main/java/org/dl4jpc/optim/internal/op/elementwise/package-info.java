/** Ops that treat each element, or each column, by itself. */
@NullMarked
package org.dl4jpc.optim.internal.op.elementwise;

import org.jspecify.annotations.NullMarked;
