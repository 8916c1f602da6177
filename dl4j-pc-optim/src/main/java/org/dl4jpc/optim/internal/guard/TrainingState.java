package org.dl4jpc.optim.internal.guard;

import java.util.Optional;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.rule.Relaxation;
import org.dl4jpc.optim.report.InferenceReport;

/** What the trainer of any kind of model can tell of its present state. */
public interface TrainingState {
  Circuit circuit();

  Relaxation relaxation();

  /** Empty before the first minibatch, and after a failure. */
  Optional<InferenceReport> lastReport();

  /** The automatic output variance, once an update has given it a value. */
  Optional<Double> outputVariance();

  /**
   * What to do about layers that get almost no signal; empty where backprop is no measure, or the
   * rule is exact.
   */
  Optional<String> starvingRemedy();
}
