package org.dl4jpc.arbiter;

import java.io.Serializable;
import java.util.Optional;
import org.dl4jpc.optim.PcOptimizer;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/** A candidate's settings, and the guard that keeps a stock task from ignoring them. */
final class CandidateTrainer implements Serializable {
  private static final long serialVersionUID = 1L;

  @JsonProperty private final @Nullable String settings;
  private boolean claimed;

  CandidateTrainer(Optional<PcOptimizer> optimizer) {
    settings = optimizer.map(PcOptimizer::toJson).orElse(null);
  }

  Optional<PcOptimizer> optimizer() {
    return Optional.ofNullable(settings).map(PcOptimizer::fromJson);
  }

  void claim() {
    claimed = true;
  }

  /** A stock task reads the configuration without having claimed the candidate. */
  <C> C release(C configuration) {
    if (!claimed && settings != null) {
      throw new IllegalStateException(
          "A stock task creator would train this candidate by backprop. Run the search with"
              + " PcOptimizationRunner.");
    }
    return configuration;
  }

  @Override
  public String toString() {
    return optimizer().map(PcOptimizer::toString).orElse("backprop");
  }
}
