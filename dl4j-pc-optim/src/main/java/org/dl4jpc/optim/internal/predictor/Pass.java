package org.dl4jpc.optim.internal.predictor;

/**
 * What holds for all predictors during one minibatch.
 *
 * @param examples the size of the minibatch, as DL4J tells it to preprocessors
 * @param training whether layers are in training mode
 * @param storedState whether recurrent layers carry on from the last segment of truncated BPTT
 * @param moving whether errors will be sent back from predictions taken at moved values
 */
public record Pass(
    int examples, boolean training, boolean storedState, boolean moving, Workspaces workspaces) {}
