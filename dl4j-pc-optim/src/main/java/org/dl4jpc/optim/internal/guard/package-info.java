/**
 * What keeps a model whole: refusals at {@code wrap}, checks around a minibatch, and the means to
 * take one back.
 */
@NullMarked
package org.dl4jpc.optim.internal.guard;

import org.jspecify.annotations.NullMarked;
