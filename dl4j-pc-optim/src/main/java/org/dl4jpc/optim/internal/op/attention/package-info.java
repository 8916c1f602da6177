/** Self-attention. */
@NullMarked
package org.dl4jpc.optim.internal.op.attention;

import org.jspecify.annotations.NullMarked;
