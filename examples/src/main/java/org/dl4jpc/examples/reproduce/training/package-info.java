/** Experiments that train ordinary models, each beside its twin. */
@NullMarked
package org.dl4jpc.examples.reproduce.training;

import org.jspecify.annotations.NullMarked;
