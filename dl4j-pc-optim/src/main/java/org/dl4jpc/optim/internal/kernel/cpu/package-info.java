/** Kernels for floats on the CPU backend: direct BLAS calls, and Java loops. */
@NullMarked
package org.dl4jpc.optim.internal.kernel.cpu;

import org.jspecify.annotations.NullMarked;
