package org.dl4jpc.optim.internal.inference;

import java.util.List;
import org.dl4jpc.optim.internal.graph.Circuit;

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
    for (int step = 1; step <= circuit.depth(); step++) {
      circuit.sendErrors(step - 1);
      circuit.writeGradients(step - 1);
      for (Move move : moves) {
        if (move.node.level() == step) {
          move.takeSlope();
        } else {
          move.begin();
        }
      }
      Strict.moveValues(circuit, moves, 1);
      episode.stepDone(step);
    }
    return new Outcome(circuit.depth(), () -> true);
  }

  @Override
  public void writeGradients() {
    circuit.writeGradients(circuit.depth());
  }

  @Override
  public String describe() {
    return "rate 1, " + circuit.depth() + " steps";
  }

  @Override
  public Advice advice() {
    return Advice.EXACT;
  }
}
