package org.dl4jpc.optim.internal.inference;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.stream.IntStream;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.ValueNode;

/**
 * Z-IL: strict steps at η = 1, with each layer's gradient taken at the step when the error reaches
 * it (Millidge et al., "Predictive coding: a theoretical and experimental review", section 4.1).
 *
 * <p>Levelling holds an error that came by a short path until those on the longest arrive. A node
 * that the front has passed can affect no gradient, so it is left where it is. The result equals
 * backprop's.
 */
public final class ZeroDivergence extends Relaxation {
  private final List<Move> moves;

  public ZeroDivergence(Circuit circuit, Choices choices) {
    super(circuit);
    refuseShapedEnergies(choices);
    moves = Move.forEachNode(circuit);
  }

  @Override
  public Outcome relax(Episode episode) {
    int steps = 0;
    for (int level = 1; level <= circuit.topLevel(); level++) {
      circuit.sendLastErrors(level - 1);
      circuit.writeGradients(level - 1);
      for (Move move : moves) {
        if (move.node.level() == level && !move.node.predictsItself()) {
          move.takeSlope();
        } else {
          move.begin();
        }
      }
      Strict.moveValues(circuit, moves, 1);
      for (int time = 0; time < timesAt(level); time++) {
        if (time > 0) {
          circuit.sendErrors(level);
        }
        moveFrontThroughTime(level);
        episode.stepDone(++steps);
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
