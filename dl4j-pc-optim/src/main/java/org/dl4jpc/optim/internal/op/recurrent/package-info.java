/** A recurrence over time, and its cells. */
@NullMarked
package org.dl4jpc.optim.internal.op.recurrent;

import org.jspecify.annotations.NullMarked;
