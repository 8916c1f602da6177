/** Reads DL4J's saved models, and hooks into its checkpoint listener. */
@NullMarked
package org.dl4jpc.optim.internal.dl4j.file;

import org.jspecify.annotations.NullMarked;
