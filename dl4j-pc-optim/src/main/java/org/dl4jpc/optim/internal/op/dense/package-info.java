/** Ops with a weight for each pair of units: products, biases and embeddings. */
@NullMarked
package org.dl4jpc.optim.internal.op.dense;

import org.jspecify.annotations.NullMarked;
