package org.dl4jpc.optim;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.CheckReturnValue;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.Rule.Setting;
import org.dl4jpc.optim.internal.network.PcComputationGraph;
import org.dl4jpc.optim.internal.network.PcMultiLayerNetwork;
import org.dl4jpc.optim.internal.samediff.GradientFunctions;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.samediff.SameDiff;

/**
 * The settings of predictive-coding training, and the way to put them on a network.
 *
 * <pre>{@code
 * net = PcOptimizer.defaults().wrap(net);
 * net.fit(iterator);
 * }</pre>
 *
 * <p>An optimizer is immutable and thread-safe; run state lives in the wrapped network. DL4J's own
 * loop still does updaters, schedules, regularisation, clipping, constraints and listeners.
 */
public final class PcOptimizer implements Serializable {
  private static final long serialVersionUID = 1L;

  private final SettingValues settings;

  PcOptimizer(SettingValues settings) {
    this.settings = settings;
  }

  /**
   * Fixed prediction at rate 1 until no error changes, which gives backprop's gradient.
   *
   * @return the default settings
   */
  public static PcOptimizer defaults() {
    return builder().build();
  }

  /**
   * Starts from the defaults.
   *
   * @return a new builder
   */
  public static Builder builder() {
    return new Builder();
  }

  /**
   * Reads what {@link #toJson} wrote, or the same typed by hand. Keys, and names of rules and
   * solvers, may be in any letter case.
   *
   * @param json the settings as a JSON object
   * @return the settings that it holds
   * @throws IllegalArgumentException for broken JSON, an unknown key, a bad value or a newer format
   */
  public static PcOptimizer fromJson(String json) {
    return new PcOptimizer(SettingsJson.read(json));
  }

  /**
   * Reads settings from a JSON file of up to 64 KiB, in UTF-8, UTF-16 or UTF-32.
   *
   * @param file the JSON file
   * @return the settings that it holds
   * @throws IOException if the file cannot be read, or holds no valid settings
   */
  public static PcOptimizer fromJson(Path file) throws IOException {
    return new PcOptimizer(SettingsJson.read(file));
  }

  /**
   * Returns a network that trains by predictive coding. It shares the original's configuration,
   * parameters and updater state, and has its listeners. Wrapping a wrapped network gives one with
   * these settings in place of its own. A network with no output layer takes its errors from {@code
   * backpropGradient}.
   *
   * @param network an initialised network; go on with the one that is returned
   * @return the network to train, in place of the given one
   * @throws IllegalArgumentException if the network is not initialised, or has a layer that this
   *     rule cannot train
   */
  @CheckReturnValue
  public MultiLayerNetwork wrap(MultiLayerNetwork network) {
    return PcMultiLayerNetwork.wrap(
        requireNonNull(network, "The network is null. Give an initialised one."), recipe());
  }

  /**
   * As {@link #wrap(MultiLayerNetwork)}, for a graph.
   *
   * @param network an initialised network; go on with the one that is returned
   * @return the network to train, in place of the given one
   * @throws IllegalArgumentException if the network cannot be trained with these settings
   */
  @CheckReturnValue
  public ComputationGraph wrap(ComputationGraph network) {
    return PcComputationGraph.wrap(
        requireNonNull(network, "The network is null. Give an initialised one."), recipe());
  }

  /**
   * Has a SameDiff graph train by predictive coding from now on, with its own {@code
   * TrainingConfig} and listeners. It may be edited afterwards. A saved or duplicated graph is a
   * stock one, and must be wrapped again.
   *
   * @param graph a graph whose weights are floats or doubles
   * @return the same graph
   * @throws IllegalArgumentException if its loss depends on a loop, or on an op that has no
   *     derivative
   */
  @CanIgnoreReturnValue
  public SameDiff wrap(SameDiff graph) {
    GradientFunctions.wrap(requireNonNull(graph, "The graph is null. Give one."), recipe());
    return graph;
  }

  /**
   * As {@link #wrap(MultiLayerNetwork)}, for code that holds either type as a {@link Model}.
   *
   * @param network an initialised network; go on with the one that is returned
   * @return the network to train, in place of the given one
   * @throws IllegalArgumentException if the network cannot be trained with these settings
   */
  @CheckReturnValue
  public Model wrapModel(Model network) {
    if (network instanceof MultiLayerNetwork chain) {
      return wrap(chain);
    }
    if (network instanceof ComputationGraph graph) {
      return wrap(graph);
    }
    throw new IllegalArgumentException(
        "%s is not a network. Give a MultiLayerNetwork or a ComputationGraph."
            .formatted(network.getClass().getSimpleName()));
  }

  /** {@return the rule} */
  public Rule rule() {
    return settings.rule();
  }

  /** {@return the rate, if one was set} */
  public Optional<Double> inferenceRate() {
    return settings.number(Setting.INFERENCE_RATE);
  }

  /** {@return the number of steps, if one was set} */
  public Optional<Integer> steps() {
    return settings.get(Setting.STEPS, Integer.class);
  }

  /** {@return the tolerance, if one was set} */
  public Optional<Double> tolerance() {
    return settings.number(Setting.TOLERANCE);
  }

  /** {@return the output variance, if one was set} */
  public Optional<Double> outputVariance() {
    return settings.number(Setting.OUTPUT_VARIANCE);
  }

  /** {@return the solver, if one was set} */
  public Optional<Solver> solver() {
    return settings.get(Setting.SOLVER, Solver.class);
  }

  /** {@return the momentum, if one was set} */
  public Optional<Double> momentum() {
    return settings.number(Setting.MOMENTUM);
  }

  /** {@return the sign of the nudge, if one was set} */
  public Optional<Nudging> nudging() {
    return settings.get(Setting.NUDGING, Nudging.class);
  }

  /** {@return the strength of the nudge, if one was set} */
  public Optional<Double> nudgingStrength() {
    return settings.number(Setting.NUDGING_STRENGTH);
  }

  /** {@return whether the path shortcut is on} */
  public boolean pathShortcut() {
    return settings.has(Setting.PATH_SHORTCUT);
  }

  /** {@return the share that the automatic output variance holds, if one was set} */
  public Optional<Double> automaticOutputVariance() {
    return settings.number(Setting.AUTOMATIC_OUTPUT_VARIANCE);
  }

  /** {@return whether value nodes go by blocks} */
  public boolean blockNodes() {
    return settings.has(Setting.BLOCK_NODES);
  }

  /** {@return whether recurrent layers have a value node at each time} */
  public boolean timeNodes() {
    return settings.has(Setting.TIME_NODES);
  }

  /** {@return the names of the value nodes, if they were placed by hand} */
  public Optional<List<String>> nodes() {
    return settings.nodes();
  }

  /**
   * {@return any setting's value, of the setting's {@link Setting#type type}, if one was set}
   *
   * @param setting which setting
   */
  public Optional<Object> get(Setting setting) {
    return settings.get(setting, Object.class);
  }

  /** {@return a builder that starts from these settings} {@link Builder#unset} takes one away. */
  public Builder toBuilder() {
    return new Builder(settings);
  }

  /** {@return the format version, the rule, and each setting that was given} */
  public String toJson() {
    return SettingsJson.write(settings).toPrettyString();
  }

  SettingValues settings() {
    return settings;
  }

  SettingsRecipe recipe() {
    return new SettingsRecipe(settings);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof PcOptimizer optimizer && settings.equals(optimizer.settings);
  }

  @Override
  public int hashCode() {
    return settings.hashCode();
  }

  /** The rule, and each setting that was given. */
  @Override
  public String toString() {
    return settings.toString();
  }

  /**
   * Collects settings. A bad value is refused at once, and one that the rule does not use is
   * refused by {@link #build}, each with an {@link IllegalArgumentException}.
   */
  public static final class Builder {
    private Rule rule = Rule.FIXED_PREDICTION;
    private final Map<Setting, Object> given = new EnumMap<>(Setting.class);

    private Builder() {}

    private Builder(SettingValues from) {
      rule = from.rule();
      given.putAll(from.given());
    }

    /**
     * Sets the rule; {@link Rule#FIXED_PREDICTION} unless set.
     *
     * @param rule how inference turns a minibatch into a gradient
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder rule(Rule rule) {
      this.rule = requireNonNull(rule, "rule is null. Give one of Rule's values.");
      return this;
    }

    /**
     * Sets the size η of a step, for each example. Fixed prediction with a rate and no steps goes
     * on until it meets the tolerance.
     *
     * @param rate above 0; each rule has its own default, which {@link PcNetworks#summary} prints
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder inferenceRate(double rate) {
      return set(Setting.INFERENCE_RATE, rate);
    }

    /**
     * Takes exactly this many steps, or fewer if a tolerance is also given and met.
     *
     * @param count 1 or more; each rule has its own default, which {@link PcNetworks#summary}
     *     prints
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder steps(int count) {
      return set(Setting.STEPS, count);
    }

    /**
     * Stops once each node's residual is at most this fraction of the feedback that it gets.
     *
     * @param fraction above 0
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder tolerance(double fraction) {
      return set(Setting.TOLERANCE, fraction);
    }

    /**
     * Sets Σ₀, which divides the loss in the energy. The larger it is, the nearer to backprop.
     *
     * @param variance above 0; 1 unless set, or automatic under {@link Solver#WAVE} and an untuned
     *     {@link Rule#ERROR_BASED}
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder outputVariance(double variance) {
      return set(Setting.OUTPUT_VARIANCE, variance);
    }

    /**
     * Has Σ₀ chosen, and adapted at each update, so that inference takes away this share of the
     * error that the output layers send back. A small share gives gradients near backprop's. {@link
     * Solver#WAVE} and an untuned {@link Rule#ERROR_BASED} hold 0.02 unless told otherwise.
     *
     * @param share above 0 and below 1
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder automaticOutputVariance(double share) {
      return set(Setting.AUTOMATIC_OUTPUT_VARIANCE, share);
    }

    /**
     * Whether a layer shares one value node with the batch norm after it, and places it after the
     * sum where a skip joins. That about halves a ResNet's depth. False unless set.
     *
     * @param used true to turn it on
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder blockNodes(boolean used) {
      return set(Setting.BLOCK_NODES, used);
    }

    /**
     * Whether each SimpleRnn and LSTM has a value node at each time, so that errors cross one time
     * a step and the depth counts the times. If false, as it is unless set, a layer's whole series
     * is one prediction, inside which errors cross time by ordinary BPTT.
     *
     * @param used true to turn it on
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder timeNodes(boolean used) {
      return set(Setting.TIME_NODES, used);
    }

    /**
     * Places the value nodes by hand. Unless set, each hidden layer that learns has one; in a
     * SameDiff graph, that is each weighted op with its bias and activation.
     *
     * @param names one or more hidden layers or vertices of a network, or variables that a SameDiff
     *     graph computes from its data; {@code wrap} refuses any other name
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder nodes(String... names) {
      return set(
          Setting.NODES,
          Arrays.asList(requireNonNull(names, "nodes is null. Give one or more names.")));
    }

    /**
     * Sets how values follow their gradient; {@link Solver#EULER} unless set.
     *
     * @param solver one that the rule {@link Rule#takes takes}
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder solver(Solver solver) {
      return set(Setting.SOLVER, solver);
    }

    /**
     * Sets the momentum of {@link Solver#MOMENTUM}; 0.5 unless set.
     *
     * @param momentum from 0 up to, but not including, 1
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder momentum(double momentum) {
      return set(Setting.MOMENTUM, momentum);
    }

    /**
     * Moves the target only part of the way from the output: by the strength |β|, at most 1.
     *
     * @param sign toward the label, away from it, or either at random
     * @param strength above 0 and at most 1; there is no nudging unless set
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder nudging(Nudging sign, double strength) {
      return set(Setting.NUDGING_STRENGTH, strength).set(Setting.NUDGING, sign);
    }

    /**
     * Whether fixed prediction gets the result of its steps from one sweep that keeps errors apart
     * by path length. The cost then does not grow with the steps. False unless set.
     *
     * @param used true to turn it on
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder pathShortcut(boolean used) {
      return set(Setting.PATH_SHORTCUT, used);
    }

    /**
     * Sets any setting, to a value of its {@link Setting#type type}.
     *
     * @param setting which setting
     * @param value its value
     * @return this builder
     * @throws IllegalArgumentException if the value has the wrong type, or is out of range
     */
    @CanIgnoreReturnValue
    public Builder set(Setting setting, Object value) {
      given.put(setting, setting.checked(value));
      return this;
    }

    /**
     * Leaves a setting to the rule's default. Nudging takes its strength with it.
     *
     * @param setting which setting
     * @return this builder
     */
    @CanIgnoreReturnValue
    public Builder unset(Setting setting) {
      given.remove(requireNonNull(setting, "setting is null. Give one of Rule.Setting's values."));
      if (setting == Setting.NUDGING) {
        given.remove(Setting.NUDGING_STRENGTH);
      }
      return this;
    }

    /**
     * Makes the optimizer.
     *
     * @return the settings, which later changes to this builder do not affect
     * @throws IllegalArgumentException if the rule or the solver does not use a setting, or two
     *     settings conflict
     */
    public PcOptimizer build() {
      return new PcOptimizer(new SettingValues(rule, given));
    }
  }
}
