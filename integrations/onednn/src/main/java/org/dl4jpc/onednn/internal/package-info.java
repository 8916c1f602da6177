/** Found by the CPU kernels when it is on the class path. There is nothing to call. */
@NullMarked
package org.dl4jpc.onednn.internal;

import org.jspecify.annotations.NullMarked;
