package org.dl4jpc.optim;

/**
 * The sign of β when the target is moved to μ + β (target − μ) and the gradient divided by β.
 *
 * <pre>{@code
 * PcOptimizer.builder().rule(Rule.STRICT).nudging(Nudging.CENTRED, 0.5).build();
 * }</pre>
 */
public enum Nudging {
  /** Toward the label. */
  POSITIVE,

  /** Away from the label. */
  NEGATIVE,

  /** Either way, at random for each minibatch, so that the two biases cancel. */
  CENTRED
}
