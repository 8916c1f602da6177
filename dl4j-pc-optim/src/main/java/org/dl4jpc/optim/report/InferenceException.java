package org.dl4jpc.optim.report;

import org.deeplearning4j.exception.DL4JException;

/**
 * Inference could not finish a minibatch. The model is as it was before it.
 *
 * <pre>{@code
 * try {
 *   net.fit(minibatch);
 * } catch (InferenceException e) {
 *   System.err.println("Skipped a minibatch that failed in " + e.layer());
 * }
 * }</pre>
 */
public final class InferenceException extends DL4JException {
  private static final long serialVersionUID = 1L;

  private final String layer;
  private final int step;

  /**
   * Makes the message "{cause} at step {step} in layer "{layer}"{detail}. The weights are
   * unchanged. {remedy}".
   *
   * @param cause what went wrong, as the start of a sentence
   * @param step the inference step; 0 is the feed-forward pass
   * @param layer the name of the layer
   * @param detail more about the place, or an empty string
   * @param remedy what the user can do, as whole sentences
   */
  public InferenceException(String cause, int step, String layer, String detail, String remedy) {
    super(
        "%s at step %d in layer \"%s\"%s. The weights are unchanged. %s"
            .formatted(cause, step, layer, detail.isEmpty() ? "" : " (" + detail + ")", remedy));
    this.layer = layer;
    this.step = step;
  }

  /** {@return the name of the layer where the fault first showed} */
  public String layer() {
    return layer;
  }

  /** {@return the step at which it showed; 0 is the feed-forward pass} */
  public int step() {
    return step;
  }
}
