/** Experiments on how predictive coding learns otherwise than backprop. */
@NullMarked
package org.dl4jpc.examples.reproduce.learning;

import org.jspecify.annotations.NullMarked;
