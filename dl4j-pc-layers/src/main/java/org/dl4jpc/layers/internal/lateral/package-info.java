/** The running lateral layer, and its dynamics. */
@NullMarked
package org.dl4jpc.layers.internal.lateral;

import org.jspecify.annotations.NullMarked;
