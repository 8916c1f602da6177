package org.dl4jpc.arbiter;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.List;
import java.util.Optional;
import org.deeplearning4j.arbiter.ComputationGraphSpace;
import org.deeplearning4j.arbiter.MultiLayerSpace;
import org.deeplearning4j.arbiter.optimize.api.AbstractParameterSpace;
import org.deeplearning4j.arbiter.optimize.api.Candidate;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.deeplearning4j.arbiter.util.LeafUtils;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * The optimizer's settings as a space to search. A setting that is not given keeps its rule's
 * default, and a sampled one that the candidate's rule does not use is left out of that candidate.
 */
public final class PcSpace extends AbstractParameterSpace<Optional<PcOptimizer>> {
  @JsonProperty private String start = PcOptimizer.defaults().toJson();
  @JsonProperty private @Nullable ParameterSpace<Boolean> backprop;
  @JsonProperty private @Nullable ParameterSpace<Rule> rule;
  @JsonProperty private @Nullable ParameterSpace<Double> inferenceRate;
  @JsonProperty private @Nullable ParameterSpace<Integer> steps;
  @JsonProperty private @Nullable ParameterSpace<Solver> solver;
  @JsonProperty private @Nullable ParameterSpace<Double> outputVariance;

  private PcSpace() {}

  /** The same settings for every candidate. */
  public static PcSpace fixed(PcOptimizer optimizer) {
    PcSpace space = new PcSpace();
    space.start = optimizer.toJson();
    return space;
  }

  /** Starts with nothing to search. */
  public static Builder builder() {
    return new Builder();
  }

  /** The settings that a candidate trains with; empty for backprop. */
  public static Optional<PcOptimizer> optimizerOf(Candidate<?> candidate) {
    return candidate.getValue() instanceof PcCandidate value
        ? value.trainer().optimizer()
        : Optional.empty();
  }

  /**
   * A space of the model's own hyperparameters together with these, for any of Arbiter's
   * generators.
   */
  public MultiLayerSpace over(MultiLayerSpace model) {
    return new PcMultiLayerSpace(model, this);
  }

  /** As {@link #over(MultiLayerSpace)}, for graphs. */
  public ComputationGraphSpace over(ComputationGraphSpace model) {
    return new PcGraphSpace(model, this);
  }

  /** The settings at a point of the space; empty for backprop. */
  @Override
  public Optional<PcOptimizer> getValue(double[] point) {
    if (backprop != null && backprop.getValue(point)) {
      return Optional.empty();
    }
    PcOptimizer defaults = PcOptimizer.fromJson(start);
    Rule chosen = rule == null ? defaults.rule() : rule.getValue(point);
    PcOptimizer.Builder builder = defaults.toBuilder().rule(chosen);
    Spaces.sample(
        chosen.uses(Rule.Setting.INFERENCE_RATE) ? inferenceRate : null,
        point,
        builder::inferenceRate);
    Spaces.sample(chosen.uses(Rule.Setting.STEPS) ? steps : null, point, builder::steps);
    Spaces.sample(chosen.uses(Rule.Setting.SOLVER) ? solver : null, point, builder::solver);
    Spaces.sample(
        chosen.uses(Rule.Setting.OUTPUT_VARIANCE) ? outputVariance : null,
        point,
        builder::outputVariance);
    return Optional.of(builder.build());
  }

  @Override
  public int numParameters() {
    return LeafUtils.countUniqueParameters(collectLeaves());
  }

  @Override
  @SuppressWarnings("rawtypes") // Arbiter's signature.
  public List<ParameterSpace> collectLeaves() {
    return Spaces.leavesOf(getNestedSpaces().values());
  }

  @Override
  public boolean isLeaf() {
    return false;
  }

  @Override
  public void setIndices(int... indices) {
    throw new UnsupportedOperationException("Only a space's leaves have indices.");
  }

  @Override
  public String toString() {
    return "PcSpace" + getNestedSpaces();
  }

  /** Builds a {@link PcSpace}. Use Arbiter's {@code FixedValue} to hold a setting still. */
  public static final class Builder {
    private final PcSpace draft = new PcSpace();

    private Builder() {}

    /** Where this is true, the candidate trains by stock backprop. */
    @CanIgnoreReturnValue
    public Builder backprop(ParameterSpace<Boolean> space) {
      draft.backprop = space;
      return this;
    }

    /** Searches the rule. */
    @CanIgnoreReturnValue
    public Builder rule(ParameterSpace<Rule> space) {
      draft.rule = space;
      return this;
    }

    /** Searches the inference rate. */
    @CanIgnoreReturnValue
    public Builder inferenceRate(ParameterSpace<Double> space) {
      draft.inferenceRate = space;
      return this;
    }

    /** Searches the number of steps. */
    @CanIgnoreReturnValue
    public Builder steps(ParameterSpace<Integer> space) {
      draft.steps = space;
      return this;
    }

    /** Searches the solver. */
    @CanIgnoreReturnValue
    public Builder solver(ParameterSpace<Solver> space) {
      draft.solver = space;
      return this;
    }

    /** Searches the output variance. */
    @CanIgnoreReturnValue
    public Builder outputVariance(ParameterSpace<Double> space) {
      draft.outputVariance = space;
      return this;
    }

    /** Makes the space. */
    public PcSpace build() {
      PcSpace space = new PcSpace();
      space.backprop = draft.backprop;
      space.rule = draft.rule;
      space.inferenceRate = draft.inferenceRate;
      space.steps = draft.steps;
      space.solver = draft.solver;
      space.outputVariance = draft.outputVariance;
      return space;
    }
  }
}
