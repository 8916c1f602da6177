package org.dl4jpc.arbiter;

import java.util.List;
import java.util.Properties;
import java.util.concurrent.Callable;
import java.util.function.Function;
import org.deeplearning4j.arbiter.DL4JConfiguration;
import org.deeplearning4j.arbiter.optimize.api.Candidate;
import org.deeplearning4j.arbiter.optimize.api.OptimizationResult;
import org.deeplearning4j.arbiter.optimize.api.TaskCreator;
import org.deeplearning4j.arbiter.optimize.api.data.DataProvider;
import org.deeplearning4j.arbiter.optimize.api.data.DataSource;
import org.deeplearning4j.arbiter.optimize.api.evaluation.ModelEvaluator;
import org.deeplearning4j.arbiter.optimize.api.score.ScoreFunction;
import org.deeplearning4j.arbiter.optimize.generator.util.SerializedSupplier;
import org.deeplearning4j.arbiter.optimize.runner.IOptimizationRunner;
import org.deeplearning4j.arbiter.optimize.runner.listener.StatusListener;
import org.deeplearning4j.arbiter.task.ComputationGraphTaskCreator;
import org.deeplearning4j.arbiter.task.MultiLayerNetworkTaskCreator;
import org.deeplearning4j.arbiter.task.TaskListener;
import org.jspecify.annotations.Nullable;

/**
 * Arbiter's own tasks, with each candidate's network wrapped before it trains. {@link
 * PcOptimizationRunner} uses it, and so does a stock runner that is given no task creator.
 *
 * <pre>{@code
 * new LocalOptimizationRunner(configuration, new PcTaskCreator(null, taskListener)).execute();
 * }</pre>
 */
@SuppressWarnings({"rawtypes", "deprecation"}) // Arbiter's signatures.
public final class PcTaskCreator implements TaskCreator {
  private final @Nullable ModelEvaluator evaluator;
  private final @Nullable TaskListener listener;

  /** Has no evaluator and no listener. */
  public PcTaskCreator() {
    this(null, null);
  }

  /**
   * Takes what the stock task creators take. The listener sees the wrapped network.
   *
   * @param evaluator evaluates each trained model, or null
   * @param listener hears of each network before and after its training, or null
   */
  public PcTaskCreator(@Nullable ModelEvaluator evaluator, @Nullable TaskListener listener) {
    this.evaluator = evaluator;
    this.listener = listener;
  }

  @Override
  public Callable<OptimizationResult> create(
      Candidate candidate,
      DataProvider data,
      ScoreFunction score,
      List<StatusListener> listeners,
      IOptimizationRunner runner) {
    return task(
        (Candidate<?>) candidate,
        runner,
        stock -> stock.create(candidate, data, score, listeners, runner));
  }

  @Override
  public Callable<OptimizationResult> create(
      Candidate candidate,
      Class<? extends DataSource> data,
      Properties properties,
      ScoreFunction score,
      List<StatusListener> listeners,
      IOptimizationRunner runner) {
    return task(
        (Candidate<?>) candidate,
        runner,
        stock -> stock.create(candidate, data, properties, score, listeners, runner));
  }

  private <C> Callable<OptimizationResult> task(
      Candidate<C> candidate,
      IOptimizationRunner runner,
      Function<TaskCreator, Callable<OptimizationResult>> create) {
    C configuration = candidate.getValue();
    if (!(configuration instanceof PcCandidate value)) {
      throw new IllegalArgumentException(
          "The search space has no PC settings, so it would train by backprop. Search"
              + " pcSpace.over(space).");
    }
    value.trainer().claim();
    // A candidate hands out a new copy of its value each time. The task must see this one, and the
    // result must keep it as it was before training.
    SerializedSupplier<C> untrained = new SerializedSupplier<>(configuration);
    candidate.setSupplier(() -> configuration);
    CandidateRun run = new CandidateRun(value.trainer().optimizer(), listener);
    Callable<OptimizationResult> stock =
        create.apply(
            value instanceof DL4JConfiguration
                ? new MultiLayerNetworkTaskCreator(evaluator, run)
                : new ComputationGraphTaskCreator(evaluator, run));
    return () -> {
      OptimizationResult result = stock.call();
      candidate.setSupplier(untrained);
      return run.finish(result, runner.getConfiguration().getResultSaver());
    };
  }
}
