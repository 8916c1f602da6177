package org.dl4jpc.optim.report;

import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.optimize.api.BaseTrainingListener;

/**
 * A DL4J listener that also hears of each inference step. Add it with {@code setListeners} or
 * {@code addListeners}. Without one, no report is made during inference.
 *
 * <pre>{@code
 * net.addListeners(new InferenceListener() {
 *   public void onInferenceStep(Model model, InferenceReport report) {
 *     System.out.println(report.steps() + ": " + report.energy());
 *   }
 * });
 * }</pre>
 */
public abstract class InferenceListener extends BaseTrainingListener {
  /**
   * Called after the feed-forward pass, as step 0, and after each step. An exception ends the
   * minibatch and leaves the model as it was. The method must not run the model.
   *
   * @param model the network in training
   * @param report the state so far; {@code converged} is only known when inference ends
   */
  public abstract void onInferenceStep(Model model, InferenceReport report);
}
