/** The running relaxed dense layer. */
@NullMarked
package org.dl4jpc.layers.internal.relaxed;

import org.jspecify.annotations.NullMarked;
