/** Batch norm and layer norm. */
@NullMarked
package org.dl4jpc.optim.internal.op.normalisation;

import org.jspecify.annotations.NullMarked;
