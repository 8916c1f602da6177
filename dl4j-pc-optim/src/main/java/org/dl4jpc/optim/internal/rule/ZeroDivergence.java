package org.dl4jpc.optim.internal.rule;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.stream.IntStream;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.ValueNode;
import org.dl4jpc.optim.internal.solver.InferenceContext;
import org.dl4jpc.optim.internal.solver.NodeUpdate;
import org.dl4jpc.optim.internal.solver.Outcome;

/**
 * Z-IL: strict steps at η = 1, with each layer's gradient taken at the step when the error reaches
 * it (Millidge et al., "Predictive coding: a theoretical and experimental review", section 4.1).
 *
 * <p>Levelling holds an error that came by a short path until those on the longest arrive. A node
 * that the front has passed can affect no gradient, so it is left where it is. The result equals
 * backprop's.
 */
public final class ZeroDivergence extends Relaxation {
  private final List<NodeUpdate> updates;

  public ZeroDivergence(Circuit circuit, RuleSettings settings) {
    super(circuit);
    refuseShapedEnergies(settings);
    updates = NodeUpdate.forEachNode(circuit);
  }

  @Override
  public Outcome relax(InferenceContext context) {
    int steps = 0;
    for (int level = 1; level <= circuit.topLevel(); level++) {
      circuit.sendLastErrors(level - 1);
      circuit.writeGradients(level - 1);
      for (NodeUpdate update : updates) {
        if (update.node.level() == level && !update.node.predictsItself()) {
          update.takeSlope();
        } else {
          update.begin();
        }
      }
      updates.forEach(update -> Strict.moveValue(update, 1));
      circuit.predict();
      for (int time = 0; time < timesAt(level); time++) {
        if (time > 0) {
          circuit.sendErrors(level);
        }
        moveFrontThroughTime(level);
        context.stepDone(++steps);
      }
    }
    return new Outcome(steps, () -> true);
  }

  /** A time's move could change only the predictions behind the front, so it is left out. */
  private void moveFrontThroughTime(int level) {
    for (ValueNode node : circuit.nodesAt(level)) {
      if (node.predictsItself()) {
        node.blendSignal(0, 1, requireNonNull(node.feedback()));
      }
    }
  }

  private int timesAt(int level) {
    return circuit.nodesAt(level).stream().mapToInt(ValueNode::times).max().orElse(1);
  }

  @Override
  public void writeGradients() {
    circuit.writeGradients(circuit.topLevel());
  }

  @Override
  public String describe() {
    return "rate 1, "
        + IntStream.rangeClosed(1, circuit.topLevel()).map(this::timesAt).sum()
        + " steps";
  }

  @Override
  public Advice advice() {
    return Advice.EXACT;
  }
}
