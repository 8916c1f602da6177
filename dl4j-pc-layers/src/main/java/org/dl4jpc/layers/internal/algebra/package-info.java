/** Matrix work that several layers share. */
@NullMarked
package org.dl4jpc.layers.internal.algebra;

import org.jspecify.annotations.NullMarked;
