package org.dl4jpc.optim.internal.predictor;

import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Where the gradient of one parameter is written.
 *
 * @param order 'c' or 'f', in which it flattens; null for the framework's default
 */
public record ParameterGradient(String key, INDArray view, @Nullable Character order) {}
