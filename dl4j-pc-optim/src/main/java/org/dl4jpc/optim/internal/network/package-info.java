/**
 * The two subclasses of DL4J's networks. Java serialization holds their names, so they must stay
 * here.
 */
@NullMarked
package org.dl4jpc.optim.internal.network;

import org.jspecify.annotations.NullMarked;
