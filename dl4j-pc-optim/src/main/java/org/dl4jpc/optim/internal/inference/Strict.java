package org.dl4jpc.optim.internal.inference;

import java.util.List;
import org.dl4jpc.optim.internal.graph.Circuit;

/**
 * The values descend the energy, with predictions taken again at every step (Whittington and Bogacz
 * 2017):
 *
 * <pre>xᵢ += η (−Πᵢεᵢ + Σⱼ Jⱼᵢᵀ Πⱼεⱼ)</pre>
 */
public class Strict extends Descent {
  static final double RATE = 0.2;
  static final int LEAST_STEPS = 20;

  private final StaggeredDescent staggered;

  public Strict(Circuit circuit, Choices choices, ValueSolver solver) {
    this(circuit, choices, solver, LEAST_STEPS);
  }

  /** Unless chosen otherwise, it takes twice the depth in steps, and no fewer than those given. */
  Strict(Circuit circuit, Choices choices, ValueSolver solver, int leastSteps) {
    super(circuit, choices, solver, RATE, () -> Math.max(leastSteps, 2 * circuit.depth()));
    staggered = new StaggeredDescent(circuit, moves, Strict::moveValue);
  }

  @Override
  final void sendErrors() {
    circuit.sendErrors(); // Σⱼ Jⱼᵢᵀ Πⱼεⱼ, over each node's children
  }

  @Override
  final void findSlopes() {
    sendErrors();
    moves.forEach(Move::takeSlope); // ∂F/∂xᵢ = Πᵢεᵢ − Σⱼ Jⱼᵢᵀ Πⱼεⱼ
  }

  @Override
  final void move(double rate) {
    moveValues(circuit, moves, rate);
  }

  static void moveValues(Circuit circuit, List<Move> moves, double rate) {
    moves.forEach(move -> moveValue(move, rate));
    circuit.predict();
  }

  /** The step, written for ε = x − μ: a tiny move would be lost if it were added to x. */
  private static void moveValue(Move move, double rate) {
    if (move.changesNode()) {
      move.predict(rate); // μᵢ = fᵢ(parents)
      move.node.setError(move.errorAgainstPrediction(rate)); // xᵢ −= η ∂F/∂xᵢ, and εᵢ = xᵢ − μᵢ
      if (move.hasDirection() || move.node.followsPrediction()) {
        move.node.deriveValue();
      }
    }
  }

  @Override
  final boolean takeAtOnce(int steps, StepControl control, Episode episode) {
    return !updatesWeights()
        && staggered.suitsMinibatch()
        && staggered.take(steps, rate(), control, episode);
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
