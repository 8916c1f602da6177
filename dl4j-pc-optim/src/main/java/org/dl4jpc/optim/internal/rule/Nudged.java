package org.dl4jpc.optim.internal.rule;

import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.Trait;
import org.dl4jpc.optim.internal.predictor.Target;
import org.dl4jpc.optim.internal.solver.InferenceContext;
import org.dl4jpc.optim.internal.solver.Outcome;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Runs a rule toward the target μ + β (target − μ), and divides its gradient by β. */
public final class Nudged extends RuleDecorator {
  private final double strength;
  private final boolean centred;
  private double beta;

  /** A centred rule gives the strength a random sign in each minibatch. */
  public Nudged(Relaxation rule, double strength, boolean centred) {
    super(rule);
    refuseParts(circuit);

    this.strength = strength;
    this.centred = centred;
  }

  public static void refuseParts(Circuit circuit) {
    circuit.refuse(
        part -> part.has(Trait.HAS_NO_LABELS_TO_NUDGE),
        "does not compare a prediction with labels that nudging could move. End the model with"
            + " output layers or SameDiff's loss ops, or turn nudging off");
    circuit.refuse(
        part -> part.has(Trait.GRADIENT_WITHOUT_ERROR),
        "has a gradient that does not shrink with the nudge, so dividing it by β would be wrong."
            + " Turn nudging off");
  }

  @Override
  public Outcome relax(InferenceContext context) {
    beta = centred && new SplittableRandom(context.seed()).nextBoolean() ? -strength : strength;
    List<Target> targets = circuit.targets();
    for (int i = 0; i < targets.size(); i++) {
      INDArray output = circuit.readout().output(i);
      INDArray labels = targets.get(i).labels();
      if (labels == null || !labels.equalShapes(output)) {
        throw new IllegalArgumentException(
            "Nudging moves labels toward the output, but output %d has shape %s and its labels do not. Give labels of that shape, or turn nudging off."
                .formatted(i, Arrays.toString(output.shape())));
      }
      targets.get(i).set(output.addi(labels.castTo(output.dataType()).sub(output).muli(beta)));
    }
    circuit.targetsChanged();
    circuit.predict();
    return rule.relax(context);
  }

  @Override
  public void writeGradients() {
    rule.writeGradients();
    circuit.gradients().scale(1 / beta);
  }

  @Override
  public double signalScale() {
    return Math.abs(strength);
  }
}
