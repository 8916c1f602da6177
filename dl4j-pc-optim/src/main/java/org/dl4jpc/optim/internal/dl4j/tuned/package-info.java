/**
 * Says which exact class of layer becomes which chain of ops. A plan follows stock DL4J, or
 * declines the minibatch.
 */
@NullMarked
package org.dl4jpc.optim.internal.dl4j.tuned;

import org.jspecify.annotations.NullMarked;
