/** Ops that slide a window over images or series: convolution, pooling and upsampling. */
@NullMarked
package org.dl4jpc.optim.internal.op.convolution;

import org.jspecify.annotations.NullMarked;
