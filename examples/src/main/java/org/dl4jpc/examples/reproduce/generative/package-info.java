/** Experiments with generative models and memories. */
@NullMarked
package org.dl4jpc.examples.reproduce.generative;

import org.jspecify.annotations.NullMarked;
