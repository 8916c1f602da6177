package org.dl4jpc.optim.internal.op;

/**
 * What holds for all predictors during one minibatch.
 *
 * @param examples the size of the minibatch, as preprocessors are told it
 * @param training whether layers are in training mode
 * @param storedState whether recurrent layers carry on from the last segment of truncated BPTT
 * @param moving whether errors will be sent back from predictions taken at moved values
 * @param differentiated whether errors will be sent back at all
 */
public record Pass(
    int examples, boolean training, boolean storedState, boolean moving, boolean differentiated) {
  public static Pass ofTraining(int examples, boolean storedState, boolean moving) {
    return new Pass(examples, true, storedState, moving, true);
  }

  public static Pass ofQuery(int examples) {
    return new Pass(examples, false, false, true, true);
  }

  public static Pass ofOutput(int examples) {
    return new Pass(examples, false, false, false, false);
  }

  /** The pass of a frozen layer, which is never in training mode. */
  public Pass frozen(boolean passesErrors) {
    return new Pass(examples, false, storedState, moving, differentiated && passesErrors);
  }
}
