/**
 * Matrix products and fused loops, over {@link org.dl4jpc.optim.internal.kernel.Tensor}s.
 *
 * <p>The portable kernels use ND4J operations alone. The CPU kernels replace them with direct BLAS
 * calls and Java loops, for floats on the CPU backend.
 */
@NullMarked
package org.dl4jpc.optim.internal.kernel;

import org.jspecify.annotations.NullMarked;
