package org.dl4jpc.optim.report;

import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.dl4jpc.optim.internal.listener.ActiveListeners;
import org.dl4jpc.optim.internal.listener.SameDiffListener;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.listeners.At;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/**
 * A listener, for a network or a SameDiff graph, that also hears of each inference step. Add it
 * with {@code setListeners} or {@code addListeners}. Without one, no report is made during
 * inference.
 *
 * <pre>{@code
 * net.addListeners(new InferenceListener() {
 *   public void onInferenceStep(Model model, InferenceReport report) {
 *     System.out.println(report.steps() + ": " + report.energy());
 *   }
 * });
 * }</pre>
 */
public abstract class InferenceListener extends BaseTrainingListener implements SameDiffListener {
  /**
   * Called after the feed-forward pass, as step 0, and after each step. An exception ends the
   * minibatch and leaves the model as it was. The method must not run the model.
   *
   * @param model the network in training; null for a SameDiff graph
   * @param report the state so far; {@code converged} is only known when inference ends
   */
  public abstract void onInferenceStep(@Nullable Model model, InferenceReport report);

  /** Has a SameDiff graph tell this listener of the coming minibatch's steps. */
  @Override
  public final void iterationStart(SameDiff graph, At at, MultiDataSet data, long milliseconds) {
    ActiveListeners.add(graph, this);
  }
}
