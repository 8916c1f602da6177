package org.dl4jpc.optim;

import java.util.EnumSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * How inference turns a minibatch into a weight gradient.
 *
 * <pre>{@code
 * PcOptimizer strict = PcOptimizer.builder().rule(Rule.STRICT).steps(20).build();
 * }</pre>
 */
public enum Rule {
  /**
   * Predictions stay at their feed-forward values, and only errors iterate. Converged, it gives
   * backprop's gradient.
   */
  FIXED_PREDICTION,

  /** The values descend the energy, and predictions follow them (Whittington and Bogacz 2017). */
  STRICT,

  /** Strict steps at rate 1, with each gradient taken as the error arrives. It equals backprop. */
  Z_IL,

  /** Strict, with a weight update after every step. */
  INCREMENTAL,

  /** The errors descend the energy. It has strict's equilibrium, and finds it in a few steps. */
  ERROR_BASED;

  /**
   * {@return whether a setting has a meaning for this rule} The builder refuses one that has none.
   *
   * @param setting the setting to ask about
   */
  public boolean uses(Setting setting) {
    return setting.rules.contains(this);
  }

  /**
   * {@return whether this rule can run on a solver} The builder refuses one that it cannot.
   *
   * @param solver the solver to ask about
   */
  public boolean takes(Solver solver) {
    return solver == Solver.WAVE ? this == STRICT : uses(Setting.SOLVER);
  }

  /**
   * The settings, each with its name, its values and the rules that use it. JSON, messages, Arbiter
   * and the command line all follow from this.
   */
  @SuppressWarnings("ImmutableEnumChecker") // Nothing is written, or handed out.
  public enum Setting {
    /** See {@link PcOptimizer.Builder#inferenceRate}. */
    INFERENCE_RATE(
        "inferenceRate",
        "The size of an inference step. Default: the rule's own.",
        Bounds.POSITIVE,
        Set.of(FIXED_PREDICTION, STRICT, INCREMENTAL, ERROR_BASED),
        allBut(Solver.WAVE)),
    /** See {@link PcOptimizer.Builder#steps}. */
    STEPS(
        "steps",
        "The number of inference steps. Default: the rule's own.",
        Bounds.COUNT,
        Set.of(FIXED_PREDICTION, STRICT, INCREMENTAL, ERROR_BASED)),
    /** See {@link PcOptimizer.Builder#tolerance}. */
    TOLERANCE(
        "tolerance",
        "Stop inference once every node's relative residual is this small.",
        Bounds.POSITIVE,
        Set.of(FIXED_PREDICTION, STRICT, ERROR_BASED),
        allBut(Solver.LANGEVIN)),
    /** See {@link PcOptimizer.Builder#outputVariance}. */
    OUTPUT_VARIANCE(
        "outputVariance",
        "Divides the loss in the energy. Default: 1, or automatic for WAVE and untuned"
            + " ERROR_BASED.",
        Bounds.POSITIVE,
        Set.of(STRICT, INCREMENTAL, ERROR_BASED)),
    /** See {@link PcOptimizer.Builder#solver}. */
    SOLVER(
        "solver",
        "How values follow the energy's gradient. Default: EULER.",
        Bounds.anyOf(Solver.class),
        Set.of(STRICT, INCREMENTAL, ERROR_BASED)),
    /** See {@link PcOptimizer.Builder#momentum}. */
    MOMENTUM(
        "momentum",
        "For the MOMENTUM solver. Default: 0.5.",
        Bounds.number(
            value -> value >= 0 && value < 1, "a number from 0 up to, but not including, 1"),
        Set.of(STRICT, INCREMENTAL, ERROR_BASED),
        Set.of(Solver.MOMENTUM)),
    /** See {@link PcOptimizer.Builder#nudging}. */
    NUDGING(
        "nudging",
        "Which way the target moves from the output. ",
        Bounds.anyOf(Nudging.class),
        Set.of(STRICT, ERROR_BASED),
        allBut(Solver.LANGEVIN)),
    /** See {@link PcOptimizer.Builder#nudging}. */
    NUDGING_STRENGTH(
        "nudgingStrength",
        "How far the target moves from the output toward the label, up to 1.",
        Bounds.number(value -> value > 0 && value <= 1, "a number above 0 and at most 1"),
        Set.of(STRICT, ERROR_BASED),
        allBut(Solver.LANGEVIN)),
    /** See {@link PcOptimizer.Builder#pathShortcut}. */
    PATH_SHORTCUT(
        "pathShortcut",
        "Get the result of fixed prediction's steps from one sweep.",
        Bounds.SWITCH,
        Set.of(FIXED_PREDICTION)),
    /** See {@link PcOptimizer.Builder#automaticOutputVariance}. */
    AUTOMATIC_OUTPUT_VARIANCE(
        "automaticOutputVariance",
        "Choose the output variance so that inference takes away this share of the output's error.",
        Bounds.number(value -> value > 0 && value < 1, "a share above 0 and below 1, such as 0.02"),
        Set.of(STRICT, ERROR_BASED),
        allBut(Solver.LANGEVIN)),
    /** See {@link PcOptimizer.Builder#blockNodes}. */
    BLOCK_NODES(
        "blockNodes",
        "One value node for each layer with its batch norm, after the sum where a skip joins.",
        Bounds.SWITCH,
        Set.of(FIXED_PREDICTION, STRICT, INCREMENTAL, ERROR_BASED)),
    /** See {@link PcOptimizer.Builder#timeNodes}. */
    TIME_NODES(
        "timeNodes",
        "A value node at each time in every SimpleRnn and LSTM, so that errors cross one time a"
            + " step.",
        Bounds.SWITCH,
        Set.of(Rule.values())),
    /** See {@link PcOptimizer.Builder#nodes}. */
    NODES(
        "nodes",
        "The layers, or the variables of a SameDiff graph, that have value nodes. Default: one for"
            + " each weighted layer.",
        Bounds.NAMES,
        Set.of(Rule.values()));

    private final String key;
    private final String description;
    private final Bounds bounds;
    private final Set<Rule> rules;
    private final Set<Solver> solvers;

    Setting(String key, String description, Bounds bounds, Set<Rule> rules) {
      this(key, description, bounds, rules, Set.of(Solver.values()));
    }

    Setting(String key, String description, Bounds bounds, Set<Rule> rules, Set<Solver> solvers) {
      this.key = key;
      this.description = description;
      this.bounds = bounds;
      this.rules = rules;
      this.solvers = solvers;
    }

    private static Set<Solver> allBut(Solver solver) {
      return EnumSet.complementOf(EnumSet.of(solver));
    }

    /** {@return its name in JSON and in messages} */
    public String key() {
      return key;
    }

    /** {@return a sentence or two for a user interface} */
    public String description() {
      return description;
    }

    /** {@return the class of its values: Double, Integer, Boolean, an enum, or a List of names} */
    public Class<?> type() {
      return bounds.type();
    }

    /**
     * {@return whether it has a meaning beside a solver} The builder refuses one that has none.
     *
     * @param solver the solver to ask about
     */
    public boolean goesWith(Solver solver) {
      return solvers.contains(solver);
    }

    /** The value in its own class, or an exception that says what to give. */
    Object checked(@Nullable Object value) {
      return bounds.checked(key, value);
    }
  }
}
