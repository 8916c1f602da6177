/**
 * Predictors that drive any layer, vertex or preprocessor through DL4J's own methods. They are the
 * right answer for the tuned ones.
 */
@NullMarked
package org.dl4jpc.optim.internal.dl4j.general;

import org.jspecify.annotations.NullMarked;
