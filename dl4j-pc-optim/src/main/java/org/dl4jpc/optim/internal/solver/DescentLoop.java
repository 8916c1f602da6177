package org.dl4jpc.optim.internal.solver;

import java.util.List;
import java.util.Objects;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.ValueNode;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;

/**
 * Iterates a rule's {@link Dynamics} with a solver, under a schedule, step control and a tolerance.
 */
public final class DescentLoop {
  private final Circuit circuit;
  private final Dynamics dynamics;
  private final Schedule schedule;
  private final ValueSolver solver;
  private final boolean strideFollowsVariance;
  private final List<NodeUpdate> updates;
  private final Convergence convergence;
  private final StepControl control;
  private final StaggeredDescent staggered;
  private final Tensor endSlope;
  private int halvings;

  /**
   * The errors shrink as an automatic variance grows, and a solver of fixed strides must follow
   * them.
   */
  public DescentLoop(
      Circuit circuit,
      Dynamics dynamics,
      Schedule schedule,
      ValueSolver solver,
      boolean automaticVariance) {
    this.circuit = circuit;
    this.dynamics = dynamics;
    this.schedule = schedule;
    this.solver = solver;
    strideFollowsVariance = automaticVariance && solver.hasFixedStride();
    updates = NodeUpdate.forEachNode(circuit);
    convergence = new Convergence(circuit, schedule);
    control = new StepControl(circuit);
    staggered = new StaggeredDescent(circuit, updates, dynamics::move);
    endSlope = circuit.kernels().tensor();
  }

  /** How often step control has halved the rate in this minibatch. */
  public int halvings() {
    return halvings;
  }

  public Outcome run(InferenceContext context) {
    convergence.beginMinibatch();
    solver.reset(schedule.rate(), context.seed());
    control.beginMinibatch();
    // After a minibatch with halvings, staggered steps would likely have to be undone.
    boolean mayStagger =
        halvings == 0
            && isControlled()
            && dynamics.isLocal()
            && !context.isWatched()
            && !schedule.stopsByTolerance()
            && staggered.suitsMinibatch();
    halvings = 0;
    int first =
        mayStagger && staggered.take(schedule.limit() - 1, schedule.rate(), control, context)
            ? schedule.limit()
            : 1;
    for (int step = first; step <= schedule.limit(); step++) {
      findDirections(step, context);
      StepControl.Verdict verdict = tryStep();
      for (int inARow = 1; verdict == StepControl.Verdict.ROSE; inARow++) {
        if (inARow > StepControl.MOST_HALVINGS) {
          moveAll(0);
          return Outcome.failed(step - 1, Outcome.Ending.GAVE_UP);
        }
        halvings++;
        verdict = tryStep();
      }
      context.stepDone(step);
      if (verdict == StepControl.Verdict.CONVERGED) {
        return new Outcome(step, () -> true);
      }
    }
    return convergence.outOfSteps();
  }

  private void findDirections(int step, InferenceContext context) {
    boolean weightsChanged = dynamics.beforeStep(step, context);
    if (weightsChanged) {
      // The values stay where they are, so the new predictions change the errors.
      updates.forEach(NodeUpdate::begin);
      moveAll(0);
    }
    if (isControlled() && (step == 1 || weightsChanged)) {
      control.takeBaseline();
    }
    dynamics.sendErrors();
    updates.forEach(NodeUpdate::takeSlope);
    if (schedule.measures(step)) {
      measureSlopes(step);
    }
    if (!solver.isPlain()) {
      steer();
    }
  }

  private void measureSlopes(int step) {
    convergence.beginStep();
    for (NodeUpdate update : updates) {
      ValueNode node = update.node;
      Tensor slope = update.direction();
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
    for (int i = 0; i < updates.size(); i++) {
      Tensor slope = solver.samples() ? updates.get(i).slopeOrZero() : updates.get(i).direction();
      if (slope != null) {
        updates.get(i).redirect(solver.direction(i, slope));
      }
    }
  }

  private StepControl.Verdict tryStep() {
    moveAll(
        Math.scalb(schedule.rate(), -halvings)
            / (strideFollowsVariance ? circuit.outputVariance() : 1));
    if (isControlled()) {
      return control.judge(
          schedule.stopsByTolerance() ? convergence.excess() : null, this::addRise);
    }
    return schedule.stopsByTolerance() && convergence.isMet()
        ? StepControl.Verdict.CONVERGED
        : StepControl.Verdict.ACCEPTED;
  }

  private void moveAll(double rate) {
    updates.forEach(update -> dynamics.move(update, rate));
    circuit.predict();
  }

  /**
   * Adds a number with the sign of the step's change of energy, from the slopes at both its ends:
   * the trapezoid rule.
   */
  private void addRise(Scalar rise) {
    updates.forEach(NodeUpdate::writeDirection);
    dynamics.sendErrors();
    for (NodeUpdate update : updates) {
      Tensor startSlope = update.direction();
      if (startSlope != null && update.node.gradient(endSlope)) {
        rise.addDot(-1, startSlope, startSlope);
        rise.addDot(-1, startSlope, endSlope);
      }
    }
  }

  private boolean isControlled() {
    return solver.isPlain() && dynamics.canOvershoot();
  }
}
