package org.dl4jpc.optim.internal.inference;

import java.util.List;
import java.util.Objects;
import java.util.OptionalInt;
import java.util.function.IntSupplier;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.ValueNode;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;

/**
 * Gradient descent on the energy, with a solver, step control and a tolerance. A subclass says
 * which variables descend: it finds their slopes, and moves them.
 */
abstract class Descent extends Relaxation {
  final Schedule schedule;
  final List<Move> moves;
  final Choices choices;
  private final ValueSolver solver;
  private final Convergence convergence;
  private final StepControl control;
  private final Tensor endSlope;
  private int halvings;

  Descent(
      Circuit circuit,
      Choices choices,
      ValueSolver solver,
      double usualRate,
      IntSupplier usualSteps) {
    super(circuit);
    refuseRestlessLayers(choices);
    this.choices = choices;
    this.solver = solver;
    schedule =
        choices.schedule(
            solver.usualRate().orElse(usualRate),
            () -> OptionalInt.of(Math.max(usualSteps.getAsInt(), solver.leastSteps())));
    circuit.setOutputVariance(choices.outputVariance().orElse(1.0));
    convergence = new Convergence(circuit, schedule);
    control = new StepControl(circuit);
    moves = Move.forEachNode(circuit);
    endSlope = kernels.tensor();
  }

  /** Gives each node the feedback that its slope needs. */
  abstract void sendErrors();

  /** Begins a step: gives each move its slope, from the errors as they stand. */
  abstract void findSlopes();

  /** Moves from where the step began, which undoes any earlier try at it. */
  abstract void move(double rate);

  /** The remedy for layers that get almost no signal. */
  abstract String starvingRemedy();

  @Override
  public final Outcome relax(Episode episode) {

    convergence.beginMinibatch();
    solver.reset(rate(), episode.seed());
    control.beginMinibatch();
    // After a minibatch with halvings, steps that are taken at once would likely be void.
    boolean hopeful =
        halvings == 0 && isControlled() && !episode.isWatched() && !schedule.stopsByTolerance();
    halvings = 0;
    int first =
        hopeful && takeAtOnce(schedule.limit() - 1, control, episode) ? schedule.limit() : 1;
    for (int step = first; step <= schedule.limit(); step++) {
      boolean energyChanged = prepareStep(step, episode);
      if (isControlled() && (step == 1 || energyChanged)) {
        control.takeBaseline();
      }
      findSlopes();
      if (schedule.measures(step)) {
        measureSlopes(step);
      }
      if (!solver.isPlain()) {
        steer();
      }
      StepControl.Verdict verdict = tryStep();
      for (int inARow = 1; verdict == StepControl.Verdict.ROSE; inARow++) {
        if (inARow > StepControl.MOST_HALVINGS) {
          move(0);
          return Outcome.failed(step - 1, Ending.GAVE_UP);
        }
        halvings++;
        verdict = tryStep();
      }
      episode.stepDone(step);
      if (verdict == StepControl.Verdict.CONVERGED) {
        return new Outcome(step, () -> true);
      }
    }
    return convergence.outOfSteps();
  }

  private void measureSlopes(int step) {
    convergence.beginStep();
    for (Move move : moves) {
      ValueNode node = move.node;
      Tensor slope = move.direction();
      if (slope != null) {
        Tensor pull = Objects.requireNonNullElse(node.feedback(), slope);
        convergence.measure(node, slope, 1 / circuit.outputVariance(), pull, 1, node.value());
      } else if (node.isMovable() && step <= circuit.depth()) {
        // After that, a node without errors is one that clamps have cut off from them for good.
        convergence.noteUnreached();
      }
    }
  }

  /** Lets the solver turn each slope into its own direction. */
  private void steer() {
    for (int i = 0; i < moves.size(); i++) {
      Tensor slope = solver.samples() ? moves.get(i).slopeOrZero() : moves.get(i).direction();
      if (slope != null) {
        moves.get(i).redirect(solver.direction(i, slope));
      }
    }
  }

  private StepControl.Verdict tryStep() {
    // The errors shrink as the variance grows, and a solver of fixed strides must follow them.
    boolean scaled = choices.isAutomatic() && solver.hasFixedStride();
    move(Math.scalb(rate(), -halvings) / (scaled ? circuit.outputVariance() : 1));
    if (isControlled()) {
      return control.judge(
          schedule.stopsByTolerance() ? convergence.excess() : null, this::addRise);
    }
    return schedule.stopsByTolerance() && convergence.isMet()
        ? StepControl.Verdict.CONVERGED
        : StepControl.Verdict.ACCEPTED;
  }

  /**
   * Adds a number with the sign of the step's change of energy, from the slopes at both its ends:
   * the trapezoid rule.
   */
  private void addRise(Scalar rise) {
    moves.forEach(Move::writeDirection);
    sendErrors();
    for (Move move : moves) {
      Tensor startSlope = move.direction();
      if (startSlope != null && move.node.gradient(endSlope)) {
        rise.addDot(-1, startSlope, startSlope);
        rise.addDot(-1, startSlope, endSlope);
      }
    }
  }

  boolean isControlled() {
    return solver.isPlain();
  }

  /** Takes plain steps in some faster order and returns true, or else changes nothing. */
  boolean takeAtOnce(int steps, StepControl control, Episode episode) {
    return false;
  }

  /** Runs before each step, and tells whether it has changed the energy. */
  boolean prepareStep(int step, Episode episode) {
    return false;
  }

  @Override
  public final boolean movesPredictions() {
    return true;
  }

  @Override
  public final boolean samples() {
    return solver.samples();
  }

  @Override
  public final boolean seeksConvergence() {
    return schedule.stopsByTolerance() || !(solver.samples() || choices.isAutomatic());
  }

  @Override
  public final double rate() {
    return schedule.rate();
  }

  @Override
  public final int halvings() {
    return halvings;
  }

  /** An automatic variance would hide an unstable solver's growth, so the bound shrinks with it. */
  @Override
  public final double energyCeiling(double start, int examples) {
    if (!choices.isAutomatic()) {
      return RUNAWAY * (Math.abs(start) + examples);
    }
    return solver.isPlain()
        ? Double.POSITIVE_INFINITY
        : Math.sqrt(RUNAWAY) * (Math.abs(start) + examples / circuit.outputVariance());
  }

  @Override
  public final String describe() {
    return schedule.describe() + ", " + choices.describeVariance() + describeDefaults();
  }

  /** A remark for a rule whose defaults depend on its other settings. */
  String describeDefaults() {
    return "";
  }

  /** Under step control, no rate can make the energy grow. */
  @Override
  public Advice advice() {
    return solver.isPlain()
        ? Advice.blamingTheWeights(starvingRemedy())
        : Advice.blaming("rate " + rate(), "Lower inferenceRate.", starvingRemedy());
  }
}
