/**
 * The two network subclasses, and the trainer that they share. This is the only code that touches
 * DL4J's protected members.
 */
@NullMarked
package org.dl4jpc.optim.internal.network;

import org.jspecify.annotations.NullMarked;
