package org.dl4jpc.optim.internal.solver;

import java.util.List;
import java.util.function.ObjDoubleConsumer;
import java.util.stream.Stream;
import org.dl4jpc.optim.internal.graph.Children;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.kernel.Scalar;

/**
 * Plain steps of descent in a {@link Stagger}, with the same result. A step's energy is known only
 * when later steps are under way, so if it has risen, all of them are void.
 */
final class StaggeredDescent {
  private final Circuit circuit;
  private final List<NodeUpdate> updates;
  private final ObjDoubleConsumer<NodeUpdate> equation;
  private final Children children;
  private final List<Scalar> energies;

  StaggeredDescent(
      Circuit circuit, List<NodeUpdate> updates, ObjDoubleConsumer<NodeUpdate> equation) {
    this.equation = equation;
    this.circuit = circuit;
    this.updates = updates;
    children = circuit.children();
    energies = Stream.generate(circuit.kernels()::scalar).limit(Stagger.STEPS).toList();
  }

  /**
   * Padding and time nodes pass errors on within a step, and a shallow model has nothing to gain.
   */
  boolean suitsMinibatch() {
    return updates.size() > Stagger.STEPS * children.farthest()
        && !circuit.hasTimeNodes()
        && !circuit.hasPadding();
  }

  /** Takes all the steps and returns true, or leaves the circuit at its start. */
  boolean take(int steps, double rate, StepControl control, InferenceContext context) {
    control.takeBaseline();
    boolean taken =
        Stagger.run(
            steps,
            updates.size() + 1,
            children.farthest(),
            (step, position) -> {
              Scalar energy = energies.get(step % Stagger.STEPS);
              if (position == 0) {
                energy.clear();
              }
              if (position < updates.size()) {
                move(position, rate, energy);
                return true;
              }
              circuit.predictOutputs();
              circuit.addLoss(energy);
              boolean accepted = control.accepts(energy);
              if (accepted) {
                context.stepDone(step);
              }
              return accepted;
            });
    if (!taken) {
      circuit.restart();
    }
    return taken;
  }

  private void move(int position, double rate, Scalar energy) {
    NodeUpdate update = updates.get(position);
    children.sendErrorsTo(position);
    update.takeSlope();
    equation.accept(update, rate);
    circuit.addEnergy(update.node, energy);
  }
}
