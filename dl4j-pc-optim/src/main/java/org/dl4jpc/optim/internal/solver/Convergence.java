package org.dl4jpc.optim.internal.solver;

import static java.util.Objects.requireNonNull;

import java.util.Map;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.ValueNode;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.report.InferenceException;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.shade.guava.collect.Maps;

/**
 * Tells when every node has met the tolerance: its residual is at most the tolerance times the
 * largest feedback that it has had, or is down to rounding. A node that no error has reached has
 * not met it.
 */
public final class Convergence {
  private static final double FLOAT_TOLERANCE = 1e-5;
  private static final double DOUBLE_TOLERANCE = 1e-12;

  private final Circuit circuit;
  private final Schedule schedule;
  private final double tolerance;
  private final double rounding;
  private final Map<ValueNode, Scalar> peaks;
  private final Scalar term;
  private final Scalar excess;

  public Convergence(Circuit circuit, Schedule schedule) {
    this.circuit = circuit;
    this.schedule = schedule;
    Kernels kernels = circuit.kernels();

    tolerance = schedule.tolerance().orElse(defaultTolerance(kernels));
    rounding = kernels.type() == DataType.FLOAT ? Math.ulp(1f) : Math.ulp(1.0);
    peaks = Maps.toMap(circuit.nodes(), node -> kernels.scalar());
    term = kernels.scalar();
    excess = kernels.scalar();
  }

  public static double defaultTolerance(Kernels kernels) {
    return kernels.type() == DataType.FLOAT ? FLOAT_TOLERANCE : DOUBLE_TOLERANCE;
  }

  public void beginMinibatch() {
    peaks.values().forEach(Scalar::clear);
    beginStep();
  }

  public void beginStep() {
    excess.clear();
  }

  public void noteUnreached() {
    excess.addConstant(1);
  }

  /**
   * Measures one node.
   *
   * @param pullScale brings the pull, which is the feedback, to the units of the residual
   * @param noiseScale the residual stalls at this many roundings of the stored tensor
   */
  public void measure(
      ValueNode node,
      Tensor residual,
      double pullScale,
      Tensor pull,
      double noiseScale,
      Tensor stored) {
    term.clear();
    term.addDot(pullScale * pullScale, pull, pull);
    Scalar peak = requireNonNull(peaks.get(node));
    peak.raiseTo(1, term);
    term.set(-tolerance * tolerance, peak);
    term.addDot(1, residual, residual);
    term.addDot(-Math.pow(noiseScale * rounding, 2), stored, stored);
    excess.raiseTo(1, term);
  }

  /** Positive while some node has not met the tolerance. */
  Scalar excess() {
    return excess;
  }

  /** NaN counts as met, so that a diverged minibatch ends and is reported. */
  public boolean isMet() {
    return !(excess.read() > 0);
  }

  /** The outcome of running out of steps, which is an error unless their number was given. */
  public Outcome outOfSteps() {
    return outOfSteps(
        "rate " + schedule.rate() + ", ", "Change inferenceRate, loosen tolerance, or set steps.");
  }

  public Outcome outOfSteps(String detail, String remedy) {
    if (schedule.steps().isEmpty()) {
      throw new InferenceException(
          "Inference had not met the tolerance",
          schedule.limit(),
          circuit.nodes().get(0).name(),
          detail + "tolerance " + tolerance,
          remedy);
    }
    return new Outcome(schedule.limit(), this::isMet);
  }
}
