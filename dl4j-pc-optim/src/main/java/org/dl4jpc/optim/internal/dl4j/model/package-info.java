/** Reads a MultiLayerNetwork or a ComputationGraph into the parts of a circuit. */
@NullMarked
package org.dl4jpc.optim.internal.dl4j.model;

import org.jspecify.annotations.NullMarked;
