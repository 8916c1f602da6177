/** The running temporal layer, and its filter. */
@NullMarked
package org.dl4jpc.layers.internal.temporal;

import org.jspecify.annotations.NullMarked;
