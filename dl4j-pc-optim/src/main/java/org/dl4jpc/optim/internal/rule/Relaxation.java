package org.dl4jpc.optim.internal.rule;

import java.util.List;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.Trait;
import org.dl4jpc.optim.internal.graph.ValueNode;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.solver.InferenceContext;
import org.dl4jpc.optim.internal.solver.Outcome;

/** A rule at work on one circuit. It keeps its buffers from one minibatch to the next. */
public abstract class Relaxation {

  /** Energy that grows by this factor has diverged, even if it is still finite. */
  static final double RUNAWAY = 1e6;

  final Circuit circuit;
  final Kernels kernels;

  Relaxation(Circuit circuit) {
    this.circuit = circuit;
    this.kernels = circuit.kernels();
  }

  /** Runs inference from the feed-forward state. */
  public abstract Outcome relax(InferenceContext context);

  /** Writes the weight gradients for the state that inference has left. */
  public void writeGradients() {
    circuit.writeGradients();
  }

  /** Throws if the rule cannot hold a node still. */
  public void checkClamp(ValueNode node) {}

  /** Whether errors are sent back from predictions taken at moved values. */
  public boolean movesPredictions() {
    return false;
  }

  /** Whether a change of prediction makes an error by itself, as it would in masked padding. */
  public boolean needsPadding() {
    return false;
  }

  /** Whether its values are samples, and no minimum. */
  public boolean samples() {
    return false;
  }

  /** Whether a minibatch that has not converged is worth a remark. */
  public boolean seeksConvergence() {
    return true;
  }

  /** Whether the weights change during inference. */
  public boolean updatesWeights() {
    return false;
  }

  /** The greatest distance that an error can travel. */
  public int reach() {
    return Integer.MAX_VALUE;
  }

  /** The rate that a minibatch starts with. */
  public double rate() {
    return 1;
  }

  /** How often step control has halved the rate in this minibatch. */
  public int halvings() {
    return 0;
  }

  /** Whether it chooses its own output variance, and so may relax a minibatch more than once. */
  public boolean adaptsVariance() {
    return false;
  }

  /** What the weight gradients are divided by, and so the size of a healthy signal. */
  public double signalScale() {
    return 1;
  }

  /** The highest energy that inference may end with; infinite if the gradient owes it nothing. */
  public double energyCeiling(double start, int examples) {
    return Double.POSITIVE_INFINITY;
  }

  /** The settings in effect, defaults included. */
  public abstract String describe();

  public abstract Advice advice();

  /** For the rules that only carry errors back. */
  final void refuseShapedEnergies(RuleSettings settings) {
    circuit.refuse(
        part -> part.isLatent() || part.shapesEnergy(),
        "shapes the energy of its values, which the rule %s never descends. Use STRICT, INCREMENTAL or ERROR_BASED"
            .formatted(settings.rule()));
  }

  /** For the rules that take predictions again. */
  final void refuseRestlessLayers(RuleSettings settings) {
    circuit.refuse(
        part -> part.has(Trait.CHANGES_WHEN_DIFFERENTIATED),
        "changes its own state each time it is differentiated, which the rule %s does at every step. Use FIXED_PREDICTION or Z_IL"
            .formatted(settings.rule()));
  }

  final List<Tensor> tensorForEachNode() {
    return circuit.nodes().stream().map(node -> kernels.tensor()).toList();
  }
}
