package org.dl4jpc.optim;

import java.io.Serializable;
import java.util.Locale;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.dl4jpc.optim.internal.dl4j.training.PcNetwork;
import org.dl4jpc.optim.internal.guard.Summary;
import org.dl4jpc.optim.internal.guard.TrainingState;
import org.dl4jpc.optim.internal.listener.SameDiffListener;
import org.dl4jpc.optim.internal.samediff.GradientFunctions;
import org.dl4jpc.optim.report.InferenceReport;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.listeners.At;
import org.nd4j.autodiff.listeners.Loss;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Logs how inference went, every so many minibatches, in the manner of ScoreIterationListener.
 *
 * <pre>{@code
 * net.addListeners(new InferenceLogger(100));
 * }</pre>
 */
public final class InferenceLogger extends BaseTrainingListener
    implements SameDiffListener, Serializable {
  private static final long serialVersionUID = 1L;
  private static final Logger LOG = LoggerFactory.getLogger(InferenceLogger.class);

  private final int interval;

  /**
   * Logs at level INFO, at each iteration that is a multiple of the interval.
   *
   * @param interval in minibatches; 1 or more
   * @throws IllegalArgumentException if the interval is below 1
   */
  public InferenceLogger(int interval) {
    if (interval < 1) {
      throw new IllegalArgumentException("The interval is %d. Give 1 or more.".formatted(interval));
    }
    this.interval = interval;
  }

  @Override
  public void iterationDone(Model model, int iteration, int epoch) {
    if (iteration % interval == 0 && !Models.isLoneLayer(model)) {
      log(iteration, model instanceof PcNetwork wrapped ? wrapped.trainer() : null);
    }
  }

  @Override
  public void iterationDone(SameDiff graph, At at, MultiDataSet data, Loss loss) {
    if (at.iteration() % interval == 0) {
      log(at.iteration(), GradientFunctions.trainerOf(graph).orElse(null));
    }
  }

  private static void log(int iteration, @Nullable TrainingState trainer) {
    if (trainer == null) {
      LOG.warn(
          "Iteration {} used backprop. Train the network that PcOptimizer.wrap returns.",
          iteration);
      return;
    }
    trainer
        .lastReport()
        .ifPresent(
            report ->
                LOG.info("Inference at iteration {}: {}", iteration, describe(report, trainer)));
  }

  static String describe(InferenceReport report, TrainingState trainer) {
    String errors =
        report.nodes().stream()
            .map(node -> String.format(Locale.ROOT, "%s %.3g", node.name(), node.error()))
            .collect(Collectors.joining(", "));
    return String.format(
        Locale.ROOT,
        "%s, energy %.5g, rate %.3g, %d halvings, output variance %.3g, errors: %s",
        Summary.describeSteps(report, trainer),
        report.energy(),
        report.rate(),
        report.halvings(),
        report.outputVariance(),
        errors);
  }
}
