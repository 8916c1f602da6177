package org.dl4jpc.arbiter;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.deeplearning4j.arbiter.ComputationGraphSpace;
import org.deeplearning4j.arbiter.MultiLayerSpace;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.deeplearning4j.arbiter.optimize.api.termination.TerminationCondition;
import org.deeplearning4j.arbiter.optimize.config.OptimizationConfiguration;
import org.deeplearning4j.arbiter.optimize.runner.CandidateInfo;
import org.deeplearning4j.arbiter.optimize.runner.LocalOptimizationRunner;
import org.deeplearning4j.earlystopping.EarlyStoppingConfiguration;
import org.deeplearning4j.earlystopping.saver.InMemoryModelSaver;

/**
 * Arbiter's local runner, for a space from {@link PcSpace#over}. Unlike the stock one, it ends when
 * a grid is used up, runs no more candidates than the limit, and throws if no candidate succeeds.
 *
 * <pre>{@code
 * IOptimizationRunner runner = new PcOptimizationRunner(configuration);
 * runner.execute();
 * ResultReference best = runner.getResults().get(runner.bestScoreCandidateIndex());
 * }</pre>
 */
public final class PcOptimizationRunner extends LocalOptimizationRunner {
  private final BoundedGenerator generator;

  /**
   * Runs one candidate at a time.
   *
   * @param search Arbiter's configuration, whose generator draws from a space of {@link
   *     PcSpace#over}
   */
  public PcOptimizationRunner(OptimizationConfiguration search) {
    this(1, search);
  }

  /**
   * Runs up to so many candidates at once.
   *
   * @param concurrent 1 or more
   * @param search Arbiter's configuration, whose generator draws from a space of {@link
   *     PcSpace#over}
   */
  public PcOptimizationRunner(int concurrent, OptimizationConfiguration search) {
    this(concurrent, search, new PcTaskCreator());
  }

  /**
   * The same, with a task creator that has an evaluator or a listener.
   *
   * @param concurrent 1 or more
   * @param search Arbiter's configuration, whose generator draws from a space of {@link
   *     PcSpace#over}
   * @param tasks makes each candidate's task
   */
  public PcOptimizationRunner(
      int concurrent, OptimizationConfiguration search, PcTaskCreator tasks) {
    super(concurrent, bounded(search, concurrent), tasks);
    generator = (BoundedGenerator) config.getCandidateGenerator();
  }

  private static OptimizationConfiguration bounded(
      OptimizationConfiguration search, int concurrent) {
    ParameterSpace<?> space = search.getCandidateGenerator().getParameterSpace();
    if (!(space instanceof PcMultiLayerSpace || space instanceof PcGraphSpace)) {
      throw new IllegalArgumentException(
          "The search space has no PC settings, so it would train by backprop. Give the generator"
              + " pcSpace.over(space).");
    }
    EarlyStoppingConfiguration<?> stopping =
        space instanceof MultiLayerSpace chain
            ? chain.getEarlyStoppingConfiguration()
            : ((ComputationGraphSpace) space).getEarlyStoppingConfiguration();
    if (stopping != null
        && concurrent > 1
        && !(stopping.getModelSaver() instanceof InMemoryModelSaver)) {
      throw new IllegalArgumentException(
          "%d candidates at once would share one early-stopping saver, and swap their best models. Use InMemoryModelSaver, or run one at a time."
              .formatted(concurrent));
    }
    BoundedGenerator generator = new BoundedGenerator(search);
    List<TerminationCondition> conditions =
        new ArrayList<>(Objects.requireNonNullElse(search.getTerminationConditions(), List.of()));
    conditions.add(generator.whenUsedUp());
    OptimizationConfiguration copy = new OptimizationConfiguration();
    copy.setDataProvider(search.getDataProvider());
    copy.setDataSource(search.getDataSource());
    copy.setDataSourceProperties(search.getDataSourceProperties());
    copy.setResultSaver(search.getResultSaver());
    copy.setScoreFunction(search.getScoreFunction());
    copy.setCandidateGenerator(generator);
    copy.setTerminationConditions(conditions);
    return copy;
  }

  /**
   * Runs the search. A candidate that fails is recorded in {@link #getCandidateStatus} with its
   * cause.
   *
   * @throws IllegalStateException if no candidate succeeds, or the space gives no valid ones
   */
  @Override
  public void execute() {
    super.execute();
    if (numCandidatesCompleted() > 0) {
      return;
    }
    String cause =
        getCandidateStatus().stream()
            .map(CandidateInfo::getExceptionStackTrace)
            .filter(Objects::nonNull)
            .flatMap(String::lines)
            .findFirst()
            .orElse("the search ended before any had run");
    throw new IllegalStateException(
        generator.validCandidates() == 0
            ? "The space gave no valid candidate. Correct it. The first cause: " + cause
            : "All %d candidates failed. Correct the space or the data. The first cause: %s"
                .formatted(generator.validCandidates(), cause));
  }

  /** Also waits until each finished task has been announced, or the last result could be lost. */
  @Override
  public void shutdown(boolean awaitTermination) {
    super.shutdown(awaitTermination);
    futureListenerExecutor.shutdown();
    try {
      if (awaitTermination && !futureListenerExecutor.awaitTermination(1, TimeUnit.MINUTES)) {
        throw new IllegalStateException("A finished candidate was not announced within a minute.");
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
