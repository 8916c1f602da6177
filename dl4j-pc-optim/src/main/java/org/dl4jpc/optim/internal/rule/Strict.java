package org.dl4jpc.optim.internal.rule;

import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.solver.NodeUpdate;
import org.dl4jpc.optim.internal.solver.ValueSolver;

/**
 * The values descend the energy, with predictions taken again at every step (Whittington and Bogacz
 * 2017):
 *
 * <pre>xᵢ += η (−Πᵢεᵢ + Σⱼ Jⱼᵢᵀ Πⱼεⱼ)</pre>
 */
public class Strict extends Descent {
  static final double RATE = 0.2;
  static final int LEAST_STEPS = 20;

  public Strict(Circuit circuit, RuleSettings settings, ValueSolver solver) {
    this(circuit, settings, solver, LEAST_STEPS);
  }

  /** Unless chosen otherwise, it takes twice the depth in steps, and no fewer than those given. */
  Strict(Circuit circuit, RuleSettings settings, ValueSolver solver, int leastSteps) {
    super(circuit, settings, solver, RATE, () -> Math.max(leastSteps, 2 * circuit.depth()));
  }

  @Override
  public final void sendErrors() {
    circuit.sendErrors(); // Σⱼ Jⱼᵢᵀ Πⱼεⱼ, over each node's children
  }

  @Override
  public final void move(NodeUpdate update, double rate) {
    moveValue(update, rate);
  }

  /** The step, written for ε = x − μ: a tiny move would be lost if it were added to x. */
  static void moveValue(NodeUpdate update, double rate) {
    if (update.changesNode()) {
      update.predict(rate); // μᵢ = fᵢ(parents)
      update.node.setError(update.errorAgainstPrediction(rate)); // xᵢ −= η ∂F/∂xᵢ, and εᵢ = xᵢ − μᵢ
      if (update.hasDirection() || update.node.followsPrediction()) {
        update.node.deriveValue();
      }
    }
  }

  @Override
  public boolean isLocal() {
    return true;
  }

  @Override
  String starvingRemedy() {
    return "Use solver(Solver.WAVE) with nothing else set, or raise steps and inferenceRate.";
  }

  @Override
  public final boolean needsPadding() {
    return true;
  }

  @Override
  public final int reach() {
    return schedule.limit();
  }
}
