package org.dl4jpc.optim.internal.rule;

import java.util.ArrayList;
import java.util.List;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.solver.InferenceContext;
import org.dl4jpc.optim.internal.solver.Outcome;

/**
 * Chooses Σ₀ so that inference takes away a set share of the output's error.
 *
 * <pre>r = |e_end − e_start| / |e_start|        Σ₀ ← Σ₀ · r / share</pre>
 *
 * <p>e is the error that the output layers send back. The only loop in a network runs through the
 * loss, and its gain falls as 1 / Σ₀, so this needs no knowledge of the loss.
 */
public final class AutomaticVariance extends RuleDecorator {
  public static final double USUAL_SHARE = 0.02;

  /** Above this, a minibatch is relaxed again at a larger variance. */
  private static final double MOST_TAKEN = 0.5;

  private static final double TRIAL_VARIANCE = 1e4;
  private static final double LEAST_VARIANCE = 1;
  private static final double MOST_VARIANCE = 1e16;
  private static final double FASTEST_FALL = 0.2;
  private static final double FASTEST_RISE = 10;

  private final double share;
  private final List<Tensor> startErrors = new ArrayList<>();
  private final Tensor change;
  private final Scalar squares;
  private final Scalar squaresBefore;

  public AutomaticVariance(Relaxation rule, double share) {
    super(rule);
    circuit.refuse(
        Part::isLatent,
        "must explain the data, and the automatic output variance would let it explain only a small"
            + " share. Set outputVariance in place of automaticOutputVariance");
    this.share = share;
    change = kernels.tensor();
    squares = kernels.scalar();
    squaresBefore = kernels.scalar();
    circuit.setOutputVariance(TRIAL_VARIANCE);
  }

  @Override
  public Outcome relax(InferenceContext context) {
    double startSize = keepStartErrors();
    context.afterEachStep(this::measureChange);
    boolean trial = context.outputVariance().isEmpty();
    double variance = context.outputVariance().orElse(TRIAL_VARIANCE);
    if (variance != circuit.outputVariance()) {
      startAgain(variance, context);
    }
    while (true) {
      squares.clear();
      squaresBefore.clear();
      Outcome outcome = rule.relax(context);
      // A loop that swings to and fro can be back at its start at every second step.
      squares.raiseTo(1, squaresBefore);
      // Without an error there is nothing to take away, and nothing to learn about the variance.
      double taken = startSize > 0 ? Math.sqrt(squares.read()) / startSize : share;
      if (!(taken <= Math.max(MOST_TAKEN, (1 + share) / 2))) {
        if (variance >= MOST_VARIANCE) {
          return Outcome.failed(outcome.steps(), Outcome.Ending.DIVERGED);
        }
        variance *= FASTEST_RISE;
      } else if (trial) {
        trial = false;
        variance = Math.max(LEAST_VARIANCE, variance * taken / share);
      } else {
        double factor = Math.min(FASTEST_RISE, Math.max(FASTEST_FALL, taken / share));
        context.proposeOutputVariance(Math.max(LEAST_VARIANCE, variance * factor));
        return outcome;
      }
      startAgain(variance, context);
    }
  }

  private void startAgain(double variance, InferenceContext context) {
    circuit.setOutputVariance(variance);
    circuit.restart();
    context.startedAgain();
  }

  private double keepStartErrors() {
    List<Tensor> errors = circuit.outputErrors();
    squares.clear();
    for (int i = 0; i < errors.size(); i++) {
      if (i == startErrors.size()) {
        startErrors.add(kernels.tensor());
      }
      kernels.copy(errors.get(i), startErrors.get(i));
      squares.addDot(1, errors.get(i), errors.get(i));
    }
    return Math.sqrt(squares.read());
  }

  private void measureChange() {
    List<Tensor> errors = circuit.outputErrors();
    squaresBefore.set(1, squares);
    squares.clear();
    for (int i = 0; i < errors.size(); i++) {
      kernels.combine(1, errors.get(i), -1, startErrors.get(i), change);
      squares.addDot(1, change, change);
    }
  }

  @Override
  public boolean adaptsVariance() {
    return true;
  }
}
