package org.dl4jpc.optim.internal.rule;

import java.util.List;
import java.util.OptionalInt;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.graph.ValueNode;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.solver.Convergence;
import org.dl4jpc.optim.internal.solver.InferenceContext;
import org.dl4jpc.optim.internal.solver.Outcome;
import org.dl4jpc.optim.internal.solver.Schedule;

/**
 * Strict's equilibrium, found by waves: errors go back one node a step, and values forward one.
 *
 * <pre>Πᵢεᵢ ← Σⱼ Jⱼᵢᵀ Πⱼεⱼ        xᵢ ← μᵢ + εᵢ</pre>
 *
 * <p>All nodes move at once, with μ and J as they were before the step. The error is a state of its
 * own, and the weights learn from it. It equals x − μ only at a fixed point, where ∂F/∂x = 0.
 */
public final class Wave extends Relaxation {
  private final Schedule schedule;
  private final RuleSettings settings;
  private final Convergence convergence;
  private final List<Tensor> errors;
  private final Tensor residual;

  /** Unless chosen otherwise, it takes twice the depth in steps: there and back. */
  public Wave(Circuit circuit, RuleSettings settings) {
    super(circuit);
    this.settings = settings;
    refuseRestlessLayers(settings);
    circuit.refuse(
        Part::isLatent,
        "has a prior, under which the solver WAVE cannot be kept stable. Use the solver EULER,"
            + " MOMENTUM or ADAM");
    circuit.setOutputVariance(settings.outputVariance().orElse(1.0));
    schedule = settings.schedule(1, () -> OptionalInt.of(Math.max(1, 2 * circuit.depth())));
    convergence = new Convergence(circuit, schedule);
    errors = tensorForEachNode();
    residual = kernels.tensor();
  }

  @Override
  public Outcome relax(InferenceContext context) {
    convergence.beginMinibatch();
    for (int step = 1; step <= schedule.limit(); step++) {
      circuit.sendErrors(); // Σⱼ Jⱼᵢᵀ Πⱼεⱼ, over each node's children
      if (schedule.measures(step)) {
        measure();
      }
      move();
      circuit.predict(); // μᵢ = fᵢ(parents)
      context.stepDone(step);
      if (schedule.stopsByTolerance() && convergence.isMet()) {
        return new Outcome(step, () -> true);
      }
    }
    return convergence.outOfSteps(
        "",
        "Loosen tolerance, or set steps: through ReLU and pooling, the values never come to rest.");
  }

  private void move() {
    for (int i = 0; i < errors.size(); i++) {
      ValueNode node = circuit.nodes().get(i);
      if (node.balance(errors.get(i))) {
        node.setError(errors.get(i)); // Πᵢεᵢ ← Σⱼ Jⱼᵢᵀ Πⱼεⱼ
      }
      if (!node.isAtRest()) {
        node.moveTo(node.prediction(), node.error()); // xᵢ ← μᵢ + εᵢ
      }
    }
  }

  /** Both equations have a residual. */
  private void measure() {
    convergence.beginStep();
    for (ValueNode node : circuit.nodes()) {
      Tensor feedback = node.feedback();
      Tensor error = node.error();
      if (feedback == null || error == null || !node.gradient(residual)) {
        convergence.noteUnreached();
        continue;
      }
      double pullScale = 1 / circuit.outputVariance();
      convergence.measure(node, residual, pullScale, feedback, 1, node.value());
      kernels.combine(1, node.prediction(), 1, error, residual);
      kernels.combine(1, residual, -1, node.value(), residual);
      convergence.measure(node, residual, pullScale, feedback, 1, node.value());
    }
  }

  @Override
  public boolean movesPredictions() {
    return true;
  }

  @Override
  public boolean needsPadding() {
    return true;
  }

  @Override
  public boolean seeksConvergence() {
    return schedule.stopsByTolerance();
  }

  @Override
  public int reach() {
    return schedule.limit();
  }

  @Override
  public String describe() {
    return schedule.describeLength() + ", " + settings.describeVariance();
  }

  /** The automatic variance holds the waves in bounds by itself. */
  @Override
  public double energyCeiling(double start, int examples) {
    return settings.isAutomatic()
        ? Double.POSITIVE_INFINITY
        : RUNAWAY * (Math.abs(start) + examples);
  }

  @Override
  public Advice advice() {
    return settings.isAutomatic()
        ? Advice.blamingTheWeights("Leave steps unset, and lower automaticOutputVariance.")
        : Advice.blaming(
            settings.describeVariance(),
            "Raise outputVariance, or leave it unset to have it chosen automatically.",
            "Leave steps and outputVariance unset, to have them chosen automatically.");
  }
}
