package org.dl4jpc.optim.internal.predictor;

import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * A feature mask on its way through a model.
 *
 * @param applied whether later layers should apply it, and not only hand it on
 */
public record Mask(INDArray values, boolean applied) {}
