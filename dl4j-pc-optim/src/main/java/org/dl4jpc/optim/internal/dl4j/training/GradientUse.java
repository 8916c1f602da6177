package org.dl4jpc.optim.internal.dl4j.training;

/** Why a gradient is computed. */
public enum GradientUse {
  /** For DL4J's solver, which updates the weights next. */
  UPDATE,

  /** A bare {@code computeGradientAndScore()}, which changes no weight. */
  GRADIENT,

  /**
   * {@code calculateGradients}, which also wants the input's error, and starts from a blank state.
   */
  INPUT_GRADIENT,

  /**
   * {@code backpropGradient}, which is the same for an error from outside. Its caller updates the
   * weights.
   */
  EXTERNAL_ERROR;

  boolean wantsInputError() {
    return this == INPUT_GRADIENT || this == EXTERNAL_ERROR;
  }
}
