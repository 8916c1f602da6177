package org.dl4jpc.optim.internal.inference;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.Map;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.ValueNode;
import org.dl4jpc.optim.internal.kernel.Tensor;

/**
 * Z-IL: strict steps at η = 1, with each layer's gradient taken at the step when the error reaches
 * it (Millidge et al., "Predictive coding: a theoretical and experimental review", section 4.1).
 *
 * <p>Levelling holds an error that came by a short path until those on the longest arrive. A node
 * that the front has passed can affect no gradient, so it is left where it is. The result equals
 * backprop's.
 */
public final class ZeroDivergence extends Relaxation {
  private final Map<ValueNode, Tensor> gradients = new HashMap<>();

  public ZeroDivergence(Circuit circuit) {
    super(circuit);
    circuit.nodes().forEach(node -> gradients.put(node, kernels.tensor()));
  }

  @Override
  public Outcome relax(Episode episode) {
    for (int step = 1; step <= circuit.depth(); step++) {
      circuit.sendErrors(step - 1);
      circuit.writeGradients(step - 1);
      circuit.beginStep();
      for (ValueNode node : circuit.nodesAt(step)) {
        Tensor gradient = requireNonNull(gradients.get(node));
        if (node.gradient(gradient)) {
          node.move(-1, gradient);
        }
      }
      circuit.predict();
      episode.stepDone(step);
    }
    return new Outcome(circuit.depth(), () -> true);
  }

  @Override
  public void writeGradients() {
    circuit.writeGradients(circuit.depth());
  }
}
