/** Questions to a wrapped network that change nothing. */
@NullMarked
package org.dl4jpc.optim.internal.dl4j.query;

import org.jspecify.annotations.NullMarked;
