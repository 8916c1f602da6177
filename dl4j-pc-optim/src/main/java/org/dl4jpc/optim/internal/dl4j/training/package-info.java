/**
 * Takes a minibatch through a wrapped network inside DL4J's own training loop, and takes it back if
 * it fails.
 */
@NullMarked
package org.dl4jpc.optim.internal.dl4j.training;

import org.jspecify.annotations.NullMarked;
