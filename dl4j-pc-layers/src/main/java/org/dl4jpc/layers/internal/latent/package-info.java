/** The running latent layer. */
@NullMarked
package org.dl4jpc.layers.internal.latent;

import org.jspecify.annotations.NullMarked;
