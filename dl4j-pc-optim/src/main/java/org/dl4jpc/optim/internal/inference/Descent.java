package org.dl4jpc.optim.internal.inference;

import java.util.List;
import java.util.Objects;
import java.util.OptionalInt;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.ValueNode;
import org.dl4jpc.optim.internal.kernel.Tensor;

/**
 * Gradient descent on the energy, with a solver, step control and a tolerance. A subclass says
 * which variables descend: it finds their slopes, and moves them.
 */
abstract class Descent extends Relaxation {
  final Schedule schedule;
  final List<Move> moves;
  private final double outputVariance;
  private final ValueSolver solver;
  private final Convergence convergence;
  private final StepControl control;

  Descent(Circuit circuit, Choices choices, ValueSolver solver, double usualRate, int usualSteps) {
    super(circuit);
    refuseRestlessLayers(choices);
    this.solver = solver;
    schedule = choices.schedule(solver.usualRate().orElse(usualRate), OptionalInt.of(usualSteps));
    outputVariance = choices.outputVariance().orElse(1.0);
    convergence = new Convergence(circuit, schedule);
    control = new StepControl(circuit);
    moves = Move.forEachNode(circuit);
  }

  /** Begins a step: gives each move its slope, from the errors as they stand. */
  abstract void findSlopes();

  /** Moves from where the step began, which undoes any earlier try at it. */
  abstract void move(double rate);

  @Override
  public final Outcome relax(Episode episode) {
    circuit.setOutputVariance(outputVariance);
    convergence.beginMinibatch();
    solver.reset();
    double rate = rate();
    for (int step = 1; step <= schedule.limit(); step++) {
      boolean energyChanged = prepareStep(step, episode);
      if (solver.needsStepControl() && (step == 1 || energyChanged)) {
        control.takeBaseline();
      }
      findSlopes();
      if (schedule.measures(step)) {
        measureSlopes(step);
      }
      steer();
      move(rate);
      StepControl.Verdict verdict = judge();
      for (int halvings = 1; verdict == StepControl.Verdict.ROSE; halvings++) {
        if (halvings > StepControl.MOST_HALVINGS) {
          move(0);
          return new Outcome(step - 1, () -> false);
        }
        rate /= 2;
        move(rate);
        verdict = judge();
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
    for (int i = 0; i < moves.size(); i++) {
      ValueNode node = moves.get(i).node;
      Tensor slope = moves.get(i).direction();
      if (slope != null) {
        Tensor pull = Objects.requireNonNullElse(node.feedback(), slope);
        convergence.measure(i, slope, 1 / outputVariance, pull, 1, node.value());
      } else if (node.isMovable() && step <= circuit.depth()) {
        // After that, a node without errors is one that clamps have cut off from them for good.
        convergence.noteUnreached();
      }
    }
  }

  /** Lets the solver turn each slope into its own direction. */
  private void steer() {
    for (int i = 0; i < moves.size(); i++) {
      Tensor slope = moves.get(i).direction();
      if (slope != null) {
        moves.get(i).redirect(solver.direction(i, slope));
      }
    }
  }

  private StepControl.Verdict judge() {
    if (solver.needsStepControl()) {
      return control.judge(schedule.stopsByTolerance() ? convergence.excess() : null);
    }
    return schedule.stopsByTolerance() && convergence.isMet()
        ? StepControl.Verdict.CONVERGED
        : StepControl.Verdict.ACCEPTED;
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
  public final double rate() {
    return schedule.rate();
  }
}
