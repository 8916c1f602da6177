/**
 * The front end for DL4J's layer networks. This package and those inside it hold all that is known
 * of DL4J's versions, private fields and faults. This one has the helpers that the others share.
 */
@NullMarked
package org.dl4jpc.optim.internal.dl4j;

import org.jspecify.annotations.NullMarked;
