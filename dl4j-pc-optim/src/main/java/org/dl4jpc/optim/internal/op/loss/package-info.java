/** The losses of output layers, each with its gradient in the layer's logits. */
@NullMarked
package org.dl4jpc.optim.internal.op.loss;

import org.jspecify.annotations.NullMarked;
