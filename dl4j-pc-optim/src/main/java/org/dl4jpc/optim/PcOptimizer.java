package org.dl4jpc.optim;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.google.errorprone.annotations.CheckReturnValue;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.Optional;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.internal.network.PcComputationGraph;
import org.dl4jpc.optim.internal.network.PcMultiLayerNetwork;
import org.jspecify.annotations.Nullable;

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

  private final Settings settings;

  private PcOptimizer(Settings settings) {
    this.settings = settings;
  }

  /** Fixed prediction at rate 1 until no error changes, which gives backprop's gradient. */
  public static PcOptimizer defaults() {
    return builder().build();
  }

  /** Starts from the defaults. */
  public static Builder builder() {
    return new Builder();
  }

  /**
   * Reads what {@link #toJson} wrote, or the same typed by hand. Names of rules and solvers may be
   * in any letter case.
   *
   * @throws IllegalArgumentException for broken JSON, an unknown key, a bad value or a newer format
   */
  public static PcOptimizer fromJson(String json) {
    return SettingsJson.read(json);
  }

  /**
   * Reads settings from a JSON file of up to 64 KiB, in UTF-8, UTF-16 or UTF-32.
   *
   * @throws IOException if the file cannot be read, or holds no valid settings
   */
  public static PcOptimizer fromJson(Path file) throws IOException {
    return SettingsJson.read(file);
  }

  /**
   * Returns a network that trains by predictive coding. It shares the original's configuration,
   * parameters and updater state, and has its listeners. Wrapping a wrapped network gives one with
   * these settings in place of its own.
   *
   * @throws IllegalArgumentException if the network is not initialised, has no output layer, or has
   *     a layer that this rule cannot train
   */
  @CheckReturnValue
  public MultiLayerNetwork wrap(MultiLayerNetwork network) {
    return PcMultiLayerNetwork.wrap(
        requireNonNull(network, "The network is null. Give an initialised one."),
        new RuleBook(this));
  }

  /** As {@link #wrap(MultiLayerNetwork)}, for a graph. */
  @CheckReturnValue
  public ComputationGraph wrap(ComputationGraph network) {
    return PcComputationGraph.wrap(
        requireNonNull(network, "The network is null. Give an initialised one."),
        new RuleBook(this));
  }

  /** As {@link #wrap(MultiLayerNetwork)}, for code that holds either type as a {@link Model}. */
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

  /** The rule. */
  public Rule rule() {
    return settings.rule();
  }

  /** The rate, if one was set. */
  public Optional<Double> inferenceRate() {
    return Optional.ofNullable(settings.inferenceRate());
  }

  /** The number of steps, if one was set. */
  public Optional<Integer> steps() {
    return Optional.ofNullable(settings.steps());
  }

  /** The tolerance, if one was set. */
  public Optional<Double> tolerance() {
    return Optional.ofNullable(settings.tolerance());
  }

  /** The output variance, if one was set. */
  public Optional<Double> outputVariance() {
    return Optional.ofNullable(settings.outputVariance());
  }

  /** The solver, if one was set. */
  public Optional<Solver> solver() {
    return Optional.ofNullable(settings.solver());
  }

  /** A builder that starts from these settings. */
  public Builder toBuilder() {
    return new Builder(settings);
  }

  /** The format version, the rule, and each setting that was given. */
  public String toJson() {
    return SettingsJson.write(settings).toPrettyString();
  }

  Settings settings() {
    return settings;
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
    return SettingsJson.describe(settings);
  }

  /**
   * Collects settings. A bad value is refused at once, and one that the rule does not use is
   * refused by {@link #build}, each with an {@link IllegalArgumentException}.
   */
  public static final class Builder {
    private Rule rule = Rule.FIXED_PREDICTION;
    private @Nullable Double inferenceRate;
    private @Nullable Integer steps;
    private @Nullable Double tolerance;
    private @Nullable Double outputVariance;
    private @Nullable Solver solver;
    private @Nullable Double momentum;
    private @Nullable Nudging nudging;
    private @Nullable Double nudgingStrength;
    private boolean pathShortcut;

    private Builder() {}

    private Builder(Settings from) {
      rule = from.rule();
      inferenceRate = from.inferenceRate();
      steps = from.steps();
      tolerance = from.tolerance();
      outputVariance = from.outputVariance();
      solver = from.solver();
      momentum = from.momentum();
      nudging = from.nudging();
      nudgingStrength = from.nudgingStrength();
      pathShortcut = from.pathShortcut();
    }

    /** Sets the rule; {@link Rule#FIXED_PREDICTION} unless set. */
    @CanIgnoreReturnValue
    public Builder rule(Rule rule) {
      this.rule = requireNonNull(rule, "rule is null. Give one of Rule's values.");
      return this;
    }

    /**
     * Sets the size η of a step, for each example. Fixed prediction with a rate and no steps goes
     * on until it meets the tolerance.
     */
    @CanIgnoreReturnValue
    public Builder inferenceRate(double rate) {
      inferenceRate = positive("inferenceRate", rate);
      return this;
    }

    /** Takes exactly this many steps, or fewer if a tolerance is also given and met. */
    @CanIgnoreReturnValue
    public Builder steps(int count) {
      require(count >= 1, "steps", count, "1 or more");
      steps = count;
      return this;
    }

    /** Stops once each node's residual is at most this fraction of the feedback that it gets. */
    @CanIgnoreReturnValue
    public Builder tolerance(double fraction) {
      tolerance = positive("tolerance", fraction);
      return this;
    }

    /** Sets Σ₀, which divides the loss in the energy. The larger it is, the nearer to backprop. */
    @CanIgnoreReturnValue
    public Builder outputVariance(double variance) {
      outputVariance = positive("outputVariance", variance);
      return this;
    }

    /** Sets how values follow their gradient; {@link Solver#EULER} unless set. */
    @CanIgnoreReturnValue
    public Builder solver(Solver solver) {
      this.solver = requireNonNull(solver, "solver is null. Give one of Solver's values.");
      return this;
    }

    /** Sets the momentum of {@link Solver#MOMENTUM}; 0.5 unless set. */
    @CanIgnoreReturnValue
    public Builder momentum(double momentum) {
      require(
          momentum >= 0 && momentum < 1,
          "momentum",
          momentum,
          "a number from 0 up to, but not including, 1");
      this.momentum = momentum;
      return this;
    }

    /** Moves the target only part of the way from the output: by the strength |β|, at most 1. */
    @CanIgnoreReturnValue
    public Builder nudging(Nudging sign, double strength) {
      require(
          strength > 0 && strength <= 1,
          "nudgingStrength",
          strength,
          "a number above 0 and at most 1");
      nudging = requireNonNull(sign, "nudging is null. Give one of Nudging's values.");
      nudgingStrength = strength;
      return this;
    }

    /**
     * Whether fixed prediction gets the result of its steps from one sweep that keeps errors apart
     * by path length. The cost then does not grow with the steps. False unless set.
     */
    @CanIgnoreReturnValue
    public Builder pathShortcut(boolean used) {
      pathShortcut = used;
      return this;
    }

    /** Makes the optimizer. */
    public PcOptimizer build() {
      return new PcOptimizer(
          new Settings(
              rule,
              inferenceRate,
              steps,
              tolerance,
              outputVariance,
              solver,
              momentum,
              nudging,
              nudgingStrength,
              pathShortcut));
    }

    private static double positive(String name, double value) {
      require(value > 0 && Double.isFinite(value), name, value, "a positive, finite number");
      return value;
    }

    private static void require(boolean valid, String name, Number value, String wanted) {
      if (!valid) {
        throw new IllegalArgumentException("%s is %s. Give %s.".formatted(name, value, wanted));
      }
    }
  }
}
