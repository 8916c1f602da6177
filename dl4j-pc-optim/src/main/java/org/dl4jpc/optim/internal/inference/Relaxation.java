package org.dl4jpc.optim.internal.inference;

import java.util.List;
import java.util.function.BooleanSupplier;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.report.InferenceException;

/** A rule at work on one circuit. It keeps its buffers from one minibatch to the next. */
public abstract class Relaxation {
  /** How inference ended. Convergence is only read back from the device when it is asked for. */
  public record Outcome(int steps, BooleanSupplier converged) {}

  final Circuit circuit;
  final Kernels kernels;

  Relaxation(Circuit circuit) {
    this.circuit = circuit;
    this.kernels = circuit.kernels();
  }

  /** Runs inference from the feed-forward state. */
  public abstract Outcome relax(Episode episode);

  /** Writes the weight gradients for the state that inference has left. */
  public void writeGradients() {
    circuit.writeGradients();
  }

  /** Whether errors are sent back from predictions taken at moved values. */
  public boolean movesPredictions() {
    return false;
  }

  /** Whether a change of prediction makes an error by itself, as it would in masked padding. */
  public boolean needsPadding() {
    return false;
  }

  /** Whether the weights change during inference. */
  public boolean updatesWeights() {
    return false;
  }

  /** The greatest distance that an error can travel. */
  public int reach() {
    return Integer.MAX_VALUE;
  }

  /** The rate, for messages. */
  public double rate() {
    return 1;
  }

  /** The error for inference that has blown up. */
  public final InferenceException diverged(int step, String layer) {
    return new InferenceException(
        "Inference diverged", step, layer, "rate " + rate(), "Lower inferenceRate.");
  }

  /** For the rules that only carry errors back. */
  final void refuseShapedEnergies(Choices choices) {
    circuit.refuse(
        part -> part.isLatent() || part.shapesEnergy(),
        "shapes the energy of its values, which the rule %s never descends. Use STRICT, INCREMENTAL or ERROR_BASED"
            .formatted(choices.rule()));
  }

  /** For the rules that take predictions again. */
  final void refuseRestlessLayers(Choices choices) {
    circuit.refuse(
        Part::changesWhenDifferentiated,
        "changes its own state each time it is differentiated, which the rule %s does at every step. Use FIXED_PREDICTION or Z_IL"
            .formatted(choices.rule()));
  }

  final List<Tensor> tensorForEachNode() {
    return circuit.nodes().stream().map(node -> kernels.tensor()).toList();
  }
}
