/** Matrix products by a native library. */
@NullMarked
package org.dl4jpc.optim.internal.kernel.cpu.blas;

import org.jspecify.annotations.NullMarked;
