/**
 * The contract of the arithmetic: {@link org.dl4jpc.optim.internal.kernel.Kernels}, over {@link
 * org.dl4jpc.optim.internal.kernel.Tensor}s. The packages below fulfil it.
 */
@NullMarked
package org.dl4jpc.optim.internal.kernel;

import org.jspecify.annotations.NullMarked;
