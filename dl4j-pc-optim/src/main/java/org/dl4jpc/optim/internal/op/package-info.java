/**
 * The contract of an op, which is one piece of a tuned layer such as a product or an activation,
 * and the ways to put ops together. Ops know their mathematics and no framework.
 */
@NullMarked
package org.dl4jpc.optim.internal.op;

import org.jspecify.annotations.NullMarked;
