package org.dl4jpc.optim.internal.inference;

import java.util.List;
import java.util.Objects;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.ValueNode;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;

/**
 * The values descend the energy, with predictions taken again at every step (Whittington and Bogacz
 * 2017):
 *
 * <pre>xᵢ += η (−Πᵢεᵢ + Σⱼ Jⱼᵢᵀ Πⱼεⱼ)</pre>
 */
public class Strict extends Relaxation {
  final Schedule schedule;
  private final double outputVariance;
  private final ValueSolver solver;
  private final Convergence convergence;
  private final StepControl control;
  private final List<Tensor> gradients;
  private final @Nullable Tensor[] directions;

  public Strict(Circuit circuit, Schedule schedule, double outputVariance, ValueSolver solver) {
    super(circuit);
    this.schedule = schedule;
    this.outputVariance = outputVariance;
    this.solver = solver;
    convergence = new Convergence(circuit, schedule);
    control = new StepControl(circuit);
    gradients = tensorForEachNode();
    directions = new Tensor[gradients.size()];
  }

  @Override
  public final Outcome relax(Episode episode) {
    circuit.configure(outputVariance, errorsAreVariables());
    convergence.beginMinibatch();
    solver.reset();
    double rate = rate();
    for (int step = 1; step <= schedule.limit(); step++) {
      boolean energyChanged = prepareStep(step, episode);
      if (solver.needsStepControl() && (step == 1 || energyChanged)) {
        control.takeBaseline();
      }
      aim(step);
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

  /** Finds every node's direction, from the errors as they stand before the step. */
  private void aim(int step) {
    boolean measure = schedule.measures(step);
    sendErrors();
    circuit.beginStep();
    if (measure) {
      convergence.beginStep();
    }
    for (int i = 0; i < directions.length; i++) {
      ValueNode node = circuit.nodes().get(i);
      Tensor gradient = gradients.get(i);
      boolean pulled = node.gradient(gradient);
      if (measure && pulled) {
        convergence.measure(
            i,
            gradient,
            1 / outputVariance,
            Objects.requireNonNullElse(node.feedback(), gradient),
            1,
            node.value());
      } else if (measure && node.isMovable() && step <= circuit.depth()) {
        // After that, a node without errors is one that clamps have cut off from them for good.
        convergence.noteUnreached();
      }
      directions[i] = pulled ? solver.direction(i, gradient) : null;
    }
  }

  /** Moves from where the step began, which undoes any earlier try at it. */
  private void move(double rate) {
    for (int i = 0; i < directions.length; i++) {
      Tensor direction = directions[i];
      if (direction != null) {
        circuit.nodes().get(i).move(-rate, direction);
      }
    }
    circuit.predict();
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

  void sendErrors() {
    circuit.sendErrors();
  }

  boolean errorsAreVariables() {
    return false;
  }

  @Override
  public final boolean movesPredictions() {
    return true;
  }

  @Override
  public final boolean needsPadding() {
    return !errorsAreVariables();
  }

  @Override
  public int reach() {
    return schedule.limit();
  }

  @Override
  public final double rate() {
    return schedule.rate();
  }
}
