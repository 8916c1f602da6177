package org.dl4jpc.optim.internal.graph;

import static java.util.Objects.requireNonNull;

import java.util.OptionalDouble;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Sum;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.TimeLink;
import org.dl4jpc.optim.internal.predictor.Mask;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * A value x beside its prediction μ, with an error ε between them. How they move is a rule's
 * business.
 *
 * <p>The node sends upstream its <em>signal</em> δ = −Σ₀Πε, and receives as <em>feedback</em> the
 * sum of Jᵀδ over its children. Both are scaled like backprop's errors. A rule with fixed
 * predictions sets the signal alone; any other sets the error, and the signal follows.
 */
public final class ValueNode {
  private final int place;
  private final Part part;
  private final Topology topology;
  private final Feedback feedback;
  private final Staleness staleness;
  private final Kernels kernels;
  private final ErrorEnergy energy;
  private final Padding padding;
  private final Tensor ownValue;
  private final Tensor ownError;
  private final Tensor ownSignal;
  private final Clamp ownClamp;
  private @Nullable Clamp clamp;
  private double outputVariance = 1;

  private final Tensor prediction;
  private Tensor value;
  private @Nullable Tensor error;
  private @Nullable Tensor signal;

  ValueNode(
      int place,
      Topology topology,
      Tensor prediction,
      Feedback feedback,
      Staleness staleness,
      Kernels kernels) {
    this.place = place;
    this.topology = topology;
    this.prediction = prediction;
    this.feedback = feedback;
    this.staleness = staleness;
    this.kernels = kernels;
    part = topology.parts().get(place);
    energy = new ErrorEnergy(part, kernels);
    padding = new Padding(kernels);
    ownClamp = new Clamp(kernels);
    ownValue = kernels.tensor();
    ownError = kernels.tensor();
    ownSignal = kernels.tensor();
    value = prediction;
  }

  public String name() {
    return part.name();
  }

  /** The length of the shortest path to an output. */
  public int distance() {
    return topology.distance(place);
  }

  /** The length of the longest path to an output. */
  public int level() {
    return topology.level(place);
  }

  /**
   * Holds units at given values, from the next feed-forward pass on.
   *
   * @param mask 1 where a unit is held, and the values are zero elsewhere; null holds all
   */
  public void clamp(INDArray values, @Nullable INDArray mask) {
    clamp = ownClamp;
    clamp.hold(values, mask);
  }

  public void release() {
    clamp = null;
  }

  /** Whether nothing predicts it but the mean of its prior, so that its error is its value. */
  public boolean isTop() {
    return part.kind() == Part.Kind.INPUT || part.isLatent();
  }

  public boolean isMovable() {
    return clamp == null || !clamp.isWhole();
  }

  /** μ. */
  public Tensor prediction() {
    return prediction;
  }

  /** Whether a parent or a weight has changed since μ was taken. */
  public boolean isPredictionOutdated() {
    return staleness.isPredictionOutdated(place);
  }

  /** x. */
  public Tensor value() {
    return value;
  }

  /** x ← μ + ε, where μ already answers to that x. */
  public void deriveValue() {
    setValue(prediction, error);
  }

  /** x ← base + offset, which outdates μ too if the node predicts itself. A null offset is zero. */
  public void moveTo(Tensor base, @Nullable Tensor offset) {
    setValue(base, offset);
    predictFrom(TimeLink.Source.VALUES, value);
  }

  private void setValue(Tensor base, @Nullable Tensor offset) {
    value = ownValue;
    if (offset == null) {
      kernels.copy(base, value);
    } else {
      kernels.combine(1, base, 1, offset, value);
    }
    staleness.valueMoved(place);
  }

  /** ε ← x − μ. */
  void deriveError() {
    kernels.combine(1, value, -1, prediction, ownError);
    setError(ownError);
  }

  /** Whether it holds all the times of a recurrent layer, each predicted from the one before. */
  public boolean predictsItself() {
    return part.link() != null;
  }

  /** How many times it holds; 1 unless it predicts itself. */
  public int times() {
    return predictsItself() && prediction.rank() == 3 ? prediction.size(2) : 1;
  }

  /** Has each time predicted from the earlier μ + ε, where the errors are what moves. */
  public void predictFromErrors() {
    predictFrom(TimeLink.Source.ERRORS, requireNonNull(error));
  }

  private void predictFrom(TimeLink.Source source, Tensor given) {
    TimeLink link = part.link();
    if (link != null) {
      link.follow(source, given);
      link.setReal(padding.real());
      staleness.outdatePrediction(place);
    }
  }

  /** Whether nothing has happened to it since the feed-forward pass. */
  public boolean isAtRest() {
    return value == prediction && error == null && !isPredictionOutdated();
  }

  /** Whether a new μ calls for a new x: before the node's first move, and in padding. */
  public boolean followsPrediction() {
    return value == prediction || hasPadding();
  }

  /** ε, or null while it is zero. */
  public @Nullable Tensor error() {
    return error;
  }

  /** Takes a tensor as ε, without a copy, and zeroes its padding. */
  public void setError(Tensor newError) {
    padding.clear(newError);
    error = newError;
    restoreSignal();
  }

  /** δ, or null while it is zero. */
  public @Nullable Tensor signal() {
    if (staleness.renewSignal(place) && error != null) {
      energy.slope(-outputVariance, error, 0, error, ownSignal);
      padding.passOn(padding.isPresent() ? feedback() : null, ownSignal);
      signal = ownSignal;
    }
    return signal;
  }

  /** Sends a tensor as δ, without a copy; null is zero. */
  public void setSignal(@Nullable Tensor newSignal) {
    signal = newSignal;
    staleness.signalSet(place);
  }

  /** δ ← keep · δ + take · source. */
  public void blendSignal(double keep, double take, Tensor source) {
    boolean fresh = signal == null || keep == 0;
    kernels.combine(
        take, source, fresh ? 0 : keep, fresh ? source : requireNonNull(signal), ownSignal);
    setSignal(ownSignal);
  }

  /** Makes δ follow the error again. */
  void restoreSignal() {
    signal = null;
    staleness.errorChanged(place);
  }

  /** Σ Jᵀδ over the children, or null until an error has arrived. */
  public @Nullable Tensor feedback() {
    return feedback.sum();
  }

  /** Whether any child has sent a new error since {@link #feedback} was last asked for. */
  public boolean feedbackChanged() {
    return staleness.isFeedbackOutdated(place);
  }

  /** Writes ∂F/∂x = Πε + feedback / Σ₀, and returns false instead if it is certain to be zero. */
  public boolean gradient(Tensor out) {
    Tensor pull = feedback();
    if (!isMovable() || (error == null && pull == null)) {
      return false;
    }
    if (error == null) {
      kernels.combine(1 / outputVariance, requireNonNull(pull), 0, pull, out);
    } else {
      energy.slope(
          1, error, pull == null ? 0 : 1 / outputVariance, pull == null ? error : pull, out);
    }
    keepFree(out);
    return true;
  }

  /**
   * ∂F/∂x, which is empty if it is certain to be zero. Where it can, it refers to the error and the
   * feedback, and so lasts only until errors are next sent. Otherwise it is written to the scratch.
   */
  public Sum slope(Tensor scratch) {
    OptionalDouble precision = energy.uniformPrecision();
    if (precision.isPresent() && clamp == null && !hasPadding() && !predictsItself()) {
      return Sum.EMPTY.plus(precision.getAsDouble(), error).plus(1 / outputVariance, feedback());
    }
    return gradient(scratch) ? Sum.of(1, scratch) : Sum.EMPTY;
  }

  /** Zeroes a move at the units that are clamped, or padding. */
  public void keepFree(Tensor move) {
    if (clamp != null) {
      clamp.keepFree(move);
    }
    padding.clear(move);
  }

  /** Writes the ε at which ∂F/∂x is zero, and returns false instead if no feedback has come. */
  public boolean balance(Tensor out) {
    Tensor pull = feedback();
    if (pull != null) {
      energy.errorWithSlope(-1 / outputVariance, pull, out);
    }
    return pull != null;
  }

  /** Its place among the topology's parts. */
  public int place() {
    return place;
  }

  /** ε or, under fixed predictions, δ, which is ε but for its sign. Null while it is zero. */
  @Nullable Tensor errorOrSignal() {
    return error != null ? error : signal;
  }

  void setOutputVariance(double variance) {
    outputVariance = variance;
  }

  ErrorEnergy energy() {
    return energy;
  }

  boolean hasPadding() {
    return padding.isPresent();
  }

  /** Starts at the feed-forward value, with no error but what a clamp or a prior gives. */
  void reset(@Nullable Mask mask) {
    energy.renew();
    padding.mark(mask, part, prediction);
    if (hasPadding() && part.has(Trait.LEARNS_PRECISION)) {
      throw part.refusal(
          "would learn its precision from masked padding too. Give it a fixed precision, or data"
              + " without masks");
    }
    value = prediction;
    error = null;
    restoreSignal();
    if (!isTop() && clamp == null && !hasPadding()) {
      return;
    }
    value = ownValue;
    kernels.copy(prediction, value);
    if (clamp != null) {
      clamp.impose(value, name());
    }
    if (isTop()) {
      // What arrived was its starting value, and no prediction.
      kernels.zero(prediction);
    }
    deriveError();
    predictFrom(TimeLink.Source.VALUES, value);
  }
}
