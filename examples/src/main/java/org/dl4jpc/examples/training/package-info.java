/** The stock models and the training loop that the command line and the experiments share. */
@NullMarked
package org.dl4jpc.examples.training;

import org.jspecify.annotations.NullMarked;
