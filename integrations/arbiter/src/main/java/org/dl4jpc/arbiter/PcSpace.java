package org.dl4jpc.arbiter;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.Arrays;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.deeplearning4j.arbiter.ComputationGraphSpace;
import org.deeplearning4j.arbiter.MultiLayerSpace;
import org.deeplearning4j.arbiter.optimize.api.AbstractParameterSpace;
import org.deeplearning4j.arbiter.optimize.api.Candidate;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.deeplearning4j.arbiter.optimize.serde.jackson.JsonMapper;
import org.deeplearning4j.arbiter.util.LeafUtils;
import org.dl4jpc.arbiter.internal.Spaces;
import org.dl4jpc.optim.Nudging;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Rule.Setting;
import org.dl4jpc.optim.Solver;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.guava.collect.Ordering;
import org.nd4j.shade.jackson.annotation.JsonAnyGetter;
import org.nd4j.shade.jackson.annotation.JsonAnySetter;
import org.nd4j.shade.jackson.annotation.JsonIgnore;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * The optimizer's settings as a space to search. A setting that is not given keeps its rule's
 * default, and a sampled one that the candidate's rule or solver does not use is left out of that
 * candidate. So is a sample that is null.
 *
 * <pre>{@code
 * PcSpace settings =
 *     PcSpace.builder()
 *         .rule(new DiscreteParameterSpace<>(Rule.STRICT, Rule.ERROR_BASED))
 *         .steps(new IntegerParameterSpace(5, 20))
 *         .build();
 * CandidateGenerator candidates = new RandomSearchGenerator(settings.over(modelSpace));
 * }</pre>
 */
public final class PcSpace extends AbstractParameterSpace<Optional<PcOptimizer>> {
  /** The order of the leaves decides which candidates a seed gives, so it must never change. */
  private static final Comparator<Setting> LEAF_ORDER =
      Ordering.explicit(
          Stream.concat(
                  Stream.of(
                      Setting.INFERENCE_RATE,
                      Setting.STEPS,
                      Setting.SOLVER,
                      Setting.OUTPUT_VARIANCE),
                  Arrays.stream(Setting.values()))
              .distinct()
              .toList());

  @JsonProperty private String start = PcOptimizer.defaults().toJson();
  @JsonProperty private @Nullable ParameterSpace<Boolean> backprop;
  @JsonProperty private @Nullable ParameterSpace<Rule> rule;
  @JsonIgnore private final Map<Setting, ParameterSpace<?>> settings = new TreeMap<>(LEAF_ORDER);

  private PcSpace() {}

  /**
   * The same settings for every candidate.
   *
   * @param optimizer the settings
   * @return a space of one point
   */
  public static PcSpace fixed(PcOptimizer optimizer) {
    PcSpace space = new PcSpace();
    space.start = optimizer.toJson();
    return space;
  }

  /**
   * Starts with nothing to search.
   *
   * @return a new builder
   */
  public static Builder builder() {
    return new Builder();
  }

  /**
   * {@return the settings that a candidate trains with; empty for backprop}
   *
   * @param candidate a candidate of a search over {@link #over}
   */
  public static Optional<PcOptimizer> optimizerOf(Candidate<?> candidate) {
    return candidate.getValue() instanceof PcCandidate value
        ? value.trainer().optimizer()
        : Optional.empty();
  }

  /**
   * {@return the values that a candidate of any search has, by the settings' names} Those that it
   * does not use are left out.
   *
   * @param space the generator's space, with PC settings or without
   * @param point the candidate's flat parameters
   */
  public static Map<String, Object> settingsAt(ParameterSpace<?> space, double[] point) {
    return SearchedSettings.of(space, point);
  }

  /**
   * A space of the model's own hyperparameters together with these, for any of Arbiter's
   * generators.
   *
   * @param model the space of the network's own hyperparameters
   * @return the space to give to a candidate generator
   */
  public MultiLayerSpace over(MultiLayerSpace model) {
    return new PcMultiLayerSpace(model, this);
  }

  /**
   * As {@link #over(MultiLayerSpace)}, for graphs.
   *
   * @param model the space of the network's own hyperparameters
   * @return the space to give to a candidate generator
   */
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
    Solver solver =
        settings.containsKey(Setting.SOLVER)
                && sample(Setting.SOLVER, point) instanceof Solver sampled
                && chosen.takes(sampled)
            ? sampled
            : null;
    for (Setting setting : settings.keySet()) {
      boolean used =
          setting == Setting.SOLVER
              ? solver != null
              : chosen.uses(setting) && setting.goesWith(solver == null ? Solver.EULER : solver);
      if (used && sample(setting, point) != null) {
        builder.set(setting, requireNonNull(sample(setting, point)));
      }
    }
    if (chosen.uses(Setting.AUTOMATIC_OUTPUT_VARIANCE)
        && settings.containsKey(Setting.AUTOMATIC_OUTPUT_VARIANCE)) {
      builder.unset(Setting.OUTPUT_VARIANCE);
    }
    return Optional.of(builder.build());
  }

  /** A space that was read from JSON holds an enum's constants as their names. */
  private @Nullable Object sample(Setting setting, double[] point) {
    Object value = requireNonNull(settings.get(setting)).getValue(point);
    return value instanceof String
        ? JsonMapper.getMapper().convertValue(value, setting.type())
        : value;
  }

  @Override
  @SuppressWarnings("rawtypes") // Arbiter's signature.
  public Map<String, ParameterSpace> getNestedSpaces() {
    Map<String, ParameterSpace> nested = super.getNestedSpaces();
    nested.putAll(settingsByKey());
    return nested;
  }

  @JsonAnyGetter
  Map<String, ParameterSpace<?>> settingsByKey() {
    Map<String, ParameterSpace<?>> named = new LinkedHashMap<>();
    settings.forEach((setting, space) -> named.put(setting.key(), space));
    return named;
  }

  @JsonAnySetter
  void readSetting(String key, ParameterSpace<?> space) {
    Setting setting =
        Arrays.stream(Setting.values())
            .filter(known -> known.key().equals(key))
            .findFirst()
            .orElseThrow(
                () ->
                    new IllegalArgumentException(
                        "The space searches \"%s\", which is no setting of this release. Correct it, or upgrade dl4j-pc."
                            .formatted(key)));
    settings.put(setting, space);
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

    /**
     * Where this is true, the candidate trains by stock backprop.
     *
     * @param space whether to use backprop; never, unless set
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder backprop(ParameterSpace<Boolean> space) {
      draft.backprop = space;
      return this;
    }

    /**
     * Searches the rule.
     *
     * @param space the values to try, in the range that {@link PcOptimizer.Builder} states
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder rule(ParameterSpace<Rule> space) {
      draft.rule = space;
      return this;
    }

    /**
     * Searches the inference rate.
     *
     * @param space the values to try, in the range that {@link PcOptimizer.Builder} states
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder inferenceRate(ParameterSpace<Double> space) {
      return set(Setting.INFERENCE_RATE, space);
    }

    /**
     * Searches the number of steps.
     *
     * @param space the values to try, in the range that {@link PcOptimizer.Builder} states
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder steps(ParameterSpace<Integer> space) {
      return set(Setting.STEPS, space);
    }

    /**
     * Searches the tolerance.
     *
     * @param space the values to try, in the range that {@link PcOptimizer.Builder} states
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder tolerance(ParameterSpace<Double> space) {
      return set(Setting.TOLERANCE, space);
    }

    /**
     * Searches the solver.
     *
     * @param space the values to try, in the range that {@link PcOptimizer.Builder} states
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder solver(ParameterSpace<Solver> space) {
      return set(Setting.SOLVER, space);
    }

    /**
     * Searches the momentum, where the solver is {@link Solver#MOMENTUM}.
     *
     * @param space the values to try, in the range that {@link PcOptimizer.Builder} states
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder momentum(ParameterSpace<Double> space) {
      return set(Setting.MOMENTUM, space);
    }

    /**
     * Searches the output variance.
     *
     * @param space the values to try, in the range that {@link PcOptimizer.Builder} states
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder outputVariance(ParameterSpace<Double> space) {
      return set(Setting.OUTPUT_VARIANCE, space);
    }

    /**
     * Searches the share of the automatic output variance. It replaces a fixed one where it can.
     *
     * @param space the values to try, in the range that {@link PcOptimizer.Builder} states
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder automaticOutputVariance(ParameterSpace<Double> space) {
      return set(Setting.AUTOMATIC_OUTPUT_VARIANCE, space);
    }

    /**
     * Searches whether value nodes go by blocks.
     *
     * @param space the values to try, in the range that {@link PcOptimizer.Builder} states
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder blockNodes(ParameterSpace<Boolean> space) {
      return set(Setting.BLOCK_NODES, space);
    }

    /**
     * Searches whether recurrent layers have a value node at each time.
     *
     * @param space the values to try, in the range that {@link PcOptimizer.Builder} states
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder timeNodes(ParameterSpace<Boolean> space) {
      return set(Setting.TIME_NODES, space);
    }

    /**
     * Searches the sign and the strength of the nudge.
     *
     * @param sign the signs to try
     * @param strength the strengths to try, above 0 and at most 1
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder nudging(ParameterSpace<Nudging> sign, ParameterSpace<Double> strength) {
      return set(Setting.NUDGING, sign).set(Setting.NUDGING_STRENGTH, strength);
    }

    /**
     * Searches whether to take the path shortcut, which needs steps.
     *
     * @param space the values to try, in the range that {@link PcOptimizer.Builder} states
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder pathShortcut(ParameterSpace<Boolean> space) {
      return set(Setting.PATH_SHORTCUT, space);
    }

    /**
     * Searches any setting, over values of its {@link Setting#type type}. Null leaves it out.
     *
     * @param setting which setting
     * @param space the values to try, in the range that {@link PcOptimizer.Builder} states
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder set(Setting setting, @Nullable ParameterSpace<?> space) {
      draft.settings.compute(setting, (key, earlier) -> space);
      return this;
    }

    /**
     * Makes the space.
     *
     * @return the space
     */
    public PcSpace build() {
      PcSpace space = new PcSpace();
      space.backprop = draft.backprop;
      space.rule = draft.rule;
      space.settings.putAll(draft.settings);
      return space;
    }
  }
}
