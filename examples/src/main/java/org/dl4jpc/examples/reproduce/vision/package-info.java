/** Experiments on vision. */
@NullMarked
package org.dl4jpc.examples.reproduce.vision;

import org.jspecify.annotations.NullMarked;
