/** Experiments on time and action. */
@NullMarked
package org.dl4jpc.examples.reproduce.time;

import org.jspecify.annotations.NullMarked;
