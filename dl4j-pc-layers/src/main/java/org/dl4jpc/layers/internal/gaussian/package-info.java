/** Precisions, and the running layers that weigh errors by one. */
@NullMarked
package org.dl4jpc.layers.internal.gaussian;

import org.jspecify.annotations.NullMarked;
