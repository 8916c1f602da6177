package org.dl4jpc.optim.internal.rule;

import java.util.OptionalInt;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.ValueNode;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.solver.Convergence;
import org.dl4jpc.optim.internal.solver.InferenceContext;
import org.dl4jpc.optim.internal.solver.Outcome;
import org.dl4jpc.optim.internal.solver.Schedule;
import org.dl4jpc.optim.internal.solver.Stagger;
import org.dl4jpc.optim.report.InferenceException;
import org.jspecify.annotations.Nullable;

/**
 * Predictions and Jacobians stay at their feed-forward values (Millidge et al., "Predictive coding:
 * a theoretical and experimental review", section 4.1):
 *
 * <pre>εᵢ ← εᵢ + η (Σⱼ Jⱼᵢᵀ εⱼ − εᵢ)</pre>
 *
 * <p>The fixed point is backprop's gradient. The equation is linear, so it holds for δ = −ε as
 * well.
 */
public class FixedPrediction extends Relaxation {
  final Schedule schedule;
  private final Convergence convergence;
  private final Tensor residual;

  /** Unless chosen otherwise, it runs at rate 1 until it has converged. */
  public FixedPrediction(Circuit circuit, RuleSettings settings) {
    super(circuit);
    refuseShapedEnergies(settings);
    schedule = settings.schedule(1, OptionalInt::empty);
    convergence = new Convergence(circuit, schedule);
    residual = kernels.tensor();
  }

  @Override
  public Outcome relax(InferenceContext context) {
    refuseUnstableRate();
    if (rate() == 1 && schedule.steps().isEmpty()) {
      return untilNothingChanges(context);
    }
    convergence.beginMinibatch();
    int staggered = context.isWatched() || schedule.stopsByTolerance() ? 0 : schedule.limit() - 1;
    Stagger.run(
        staggered,
        circuit.topLevel() + 1,
        circuit.topology().longestSkip(),
        (step, level) -> {
          stepAt(level, false);
          return true;
        });
    for (int step = staggered + 1; step <= schedule.limit(); step++) {
      step(schedule.measures(step));
      context.stepDone(step);
      if (schedule.stopsByTolerance() && convergence.isMet()) {
        return new Outcome(step, () -> true);
      }
    }
    boolean exact = rate() == 1 && schedule.limit() >= circuit.depth();
    return exact ? new Outcome(schedule.limit(), () -> true) : convergence.outOfSteps();
  }

  private void step(boolean measure) {
    if (measure) {
      convergence.beginStep();
    }
    for (int level = 0; level <= circuit.topLevel(); level++) {
      stepAt(level, measure);
    }
  }

  /** A node moves as soon as it has sent its old error, while its tensors are in the cache. */
  private void stepAt(int level, boolean measure) {
    circuit.sendErrors(level);
    for (ValueNode node : circuit.nodesAt(level)) {
      boolean changes = node.feedbackChanged() || rate() != 1;
      Tensor feedback = node.feedback();
      if (measure) {
        measure(node, feedback, node.signal());
      }
      if (feedback != null && changes) {
        node.blendSignal(1 - rate(), rate(), feedback);
      }
    }
  }

  private void measure(ValueNode node, @Nullable Tensor feedback, @Nullable Tensor signal) {
    if (feedback == null || signal == null) {
      convergence.noteUnreached();
    } else {
      kernels.combine(1, feedback, -1, signal, residual);
      convergence.measure(node, residual, 1, feedback, 2 / Math.min(rate(), 2 - rate()), signal);
    }
  }

  /**
   * At rate 1 a step overwrites a node's error, so only a node's last change, at the step that
   * equals its level, has any effect on the result. The earlier ones are skipped, unless someone
   * watches or the node has a level for each time.
   */
  private Outcome untilNothingChanges(InferenceContext context) {
    for (int step = 1; step <= circuit.depth(); step++) {
      if (context.isWatched() || circuit.hasTimeNodes()) {
        step(false);
      } else {
        circuit.sendLastErrors(step - 1);
        for (ValueNode node : circuit.nodesAt(step)) {
          node.setSignal(node.feedback());
        }
      }
      context.stepDone(step);
    }
    return new Outcome(circuit.depth(), () -> true);
  }

  /** Each step multiplies the residual next to the output by 1 − η, so this needs no measuring. */
  final void refuseUnstableRate() {
    if (rate() >= 2 && circuit.depth() > 0) {
      throw new InferenceException(
          "Inference diverged",
          1,
          circuit.nodesAt(1).get(0).name(),
          "rate " + rate(),
          "Lower inferenceRate: fixed prediction converges only below 2.");
    }
  }

  @Override
  public int reach() {
    return schedule.limit();
  }

  @Override
  public double rate() {
    return schedule.rate();
  }

  @Override
  public String describe() {
    return rate() == 1 && schedule.steps().isEmpty()
        ? "rate 1, " + circuit.depth() + " steps"
        : schedule.describe();
  }

  @Override
  public Advice advice() {
    return schedule.steps().isEmpty() || (rate() == 1 && schedule.limit() >= circuit.depth())
        ? Advice.EXACT
        : Advice.blaming(
            "", Advice.BLAME_THE_WEIGHTS, "Raise steps or inferenceRate, or leave both unset.");
  }
}
