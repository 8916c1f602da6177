package org.dl4jpc.optim.internal.predictor;

/**
 * What holds for all predictors during one minibatch.
 *
 * @param examples the size of the minibatch, as DL4J tells it to preprocessors
 * @param training whether layers are in training mode
 * @param storedState whether recurrent layers carry on from the last segment of truncated BPTT
 * @param moving whether errors will be sent back from predictions taken at moved values
 * @param differentiated whether errors will be sent back at all
 */
public record Pass(
    int examples,
    boolean training,
    boolean storedState,
    boolean moving,
    boolean differentiated,
    Workspaces workspaces) {
  public Pass(
      int examples, boolean training, boolean storedState, boolean moving, Workspaces workspaces) {
    this(examples, training, storedState, moving, true, workspaces);
  }

  /** The pass of a frozen layer, which is never in training mode. */
  public Pass frozen(boolean passesErrors) {
    return new Pass(
        examples, false, storedState, moving, differentiated && passesErrors, workspaces);
  }
}
