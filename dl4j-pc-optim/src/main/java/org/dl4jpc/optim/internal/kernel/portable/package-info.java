/**
 * Kernels in ND4J operations alone. They run on any backend, and are the right answer for all other
 * kernels.
 */
@NullMarked
package org.dl4jpc.optim.internal.kernel.portable;

import org.jspecify.annotations.NullMarked;
