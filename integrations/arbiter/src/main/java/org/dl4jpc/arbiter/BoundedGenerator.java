package org.dl4jpc.arbiter;

import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.deeplearning4j.arbiter.optimize.api.Candidate;
import org.deeplearning4j.arbiter.optimize.api.CandidateGenerator;
import org.deeplearning4j.arbiter.optimize.api.OptimizationResult;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.deeplearning4j.arbiter.optimize.api.termination.MaxCandidatesCondition;
import org.deeplearning4j.arbiter.optimize.api.termination.TerminationCondition;
import org.deeplearning4j.arbiter.optimize.config.OptimizationConfiguration;
import org.deeplearning4j.arbiter.optimize.generator.GridSearchCandidateGenerator;
import org.deeplearning4j.arbiter.optimize.runner.IOptimizationRunner;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Stops handing out candidates at the search's limit, or once the space seems never to be valid. It
 * leaves out the points of a grid that differ only in settings which their rule does not use.
 */
final class BoundedGenerator implements CandidateGenerator {
  private static final int MOST_INVALID_IN_A_ROW = 200;
  private static final Logger LOG = LoggerFactory.getLogger(PcOptimizationRunner.class);

  private final CandidateGenerator source;
  private final int limit;
  private final Set<Map<String, Object>> tried = new HashSet<>();
  private @Nullable Candidate<?> next;
  private int valid;
  private int invalidInARow;

  BoundedGenerator(OptimizationConfiguration search) {
    source = search.getCandidateGenerator();
    limit =
        Stream.ofNullable(search.getTerminationConditions())
            .flatMap(List::stream)
            .mapToInt(
                condition ->
                    condition instanceof MaxCandidatesCondition most
                        ? most.getMaxCandidates()
                        : Integer.MAX_VALUE)
            .min()
            .orElse(Integer.MAX_VALUE);
  }

  int validCandidates() {
    return valid;
  }

  TerminationCondition whenUsedUp() {
    return new TerminationCondition() {
      @Override
      public void initialize(IOptimizationRunner runner) {}

      @Override
      public boolean terminate(IOptimizationRunner runner) {
        return !hasMoreCandidates() && runner.numCandidatesQueued() == 0;
      }
    };
  }

  @Override
  public synchronized boolean hasMoreCandidates() {
    if (valid >= limit || invalidInARow >= MOST_INVALID_IN_A_ROW) {
      return false;
    }
    if (!(source instanceof GridSearchCandidateGenerator)) {
      return source.hasMoreCandidates();
    }
    while (next == null && source.hasMoreCandidates()) {
      Candidate<?> point = source.getCandidate();
      if (point.getException() != null
          || tried.add(
              SearchedSettings.of(source.getParameterSpace(), point.getFlatParameters()))) {
        next = point;
      }
    }
    return next != null;
  }

  @Override
  public synchronized Candidate<?> getCandidate() {
    Candidate<?> candidate = next == null ? source.getCandidate() : next;
    next = null;
    if (candidate.getException() == null) {
      valid++;
      invalidInARow = 0;
    } else if (++invalidInARow == MOST_INVALID_IN_A_ROW) {
      LOG.warn("The space gave {} invalid candidates in a row, so the search ends.", invalidInARow);
    }
    return candidate;
  }

  @Override
  public void reportResults(OptimizationResult result) {
    source.reportResults(result);
  }

  @Override
  public ParameterSpace<?> getParameterSpace() {
    return source.getParameterSpace();
  }

  @Override
  public void setRngSeed(long seed) {
    source.setRngSeed(seed);
  }

  @Override
  public Class<?> getCandidateType() {
    return source.getCandidateType();
  }
}
