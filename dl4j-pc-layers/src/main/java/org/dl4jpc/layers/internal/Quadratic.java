package org.dl4jpc.layers.internal;

import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * The energy ½ εᵀΠε + offset, for each example and position.
 *
 * @param precision the matrix Π, or a vector if that is diagonal
 */
public record Quadratic(INDArray precision, double offset) {}
