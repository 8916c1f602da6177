package org.dl4jpc.optim.internal.graph;

import static java.util.Objects.requireNonNull;

import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.internal.PcAware;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Mask;
import org.jspecify.annotations.Nullable;

/**
 * A value x beside its prediction μ, with the error ε = x − μ between them.
 *
 * <p>The node sends upstream its <em>signal</em> δ = −Σ₀Πε, and receives as <em>feedback</em> the
 * sum of Jᵀδ over its children. Both are scaled like backprop's errors. A rule with fixed
 * predictions works on the signal alone; any other moves the value, and the signal follows.
 *
 * <p>ε is kept by itself and x is derived from it, because an error of order ηᵈ would be lost if it
 * were added to a float and taken off again.
 */
public final class ValueNode {
  private final Stage stage;
  private final Kernels kernels;
  private final ErrorEnergy energy;
  private final int distance;
  private final int level;
  private final boolean top;
  private final Tensor value;
  private final Tensor ownSignal;
  private final Padding padding;
  private final Tensor startPrediction;
  private Tensor error;
  private Tensor startError;
  private @Nullable Tensor signal;
  private @Nullable Clamp clamp;

  private double outputVariance = 1;
  private boolean errorIsVariable;
  private boolean hasError;
  private boolean signalOutdated;

  private @Nullable Tensor direction;
  private double stride;
  private boolean moved;
  private boolean stepStarted;
  private boolean predictionKept;

  ValueNode(Stage stage, int distance, int level, Kernels kernels) {
    this.stage = stage;
    this.kernels = kernels;
    this.distance = distance;
    this.level = level;
    top = stage.part.kind() == Part.Kind.INPUT || stage.part.is(LatentLayer.class);
    energy = new ErrorEnergy(stage.part, kernels);
    value = kernels.tensor();
    ownSignal = kernels.tensor();
    padding = new Padding(kernels);
    startPrediction = kernels.tensor();
    error = kernels.tensor();
    startError = kernels.tensor();
  }

  public String name() {
    return stage.part.name();
  }

  /** The length of the shortest path to an output. */
  public int distance() {
    return distance;
  }

  /** The length of the longest path to an output. */
  public int level() {
    return level;
  }

  /** Holds units at given values, from the next feed-forward pass on; null frees them. */
  public void clamp(@Nullable Clamp newClamp) {
    clamp = newClamp;
  }

  /** Σ Jᵀδ over the children, or null until an error has arrived. */
  public @Nullable Tensor feedback() {
    return stage.feedback();
  }

  /** Whether any child has sent a new error since {@link #feedback} was last asked for. */
  public boolean feedbackChanged() {
    return stage.feedbackChanged();
  }

  /** δ, or null while it is zero. */
  public @Nullable Tensor signal() {
    if (signalOutdated) {
      signalOutdated = false;
      energy.slope(-outputVariance, error, 0, error, ownSignal);
      padding.passOn(padding.isPresent() ? feedback() : null, ownSignal);
      signal = ownSignal;
    }
    return signal;
  }

  /** δ ← keep · δ + take · source. */
  public void blendSignal(double keep, double take, Tensor source) {
    boolean fresh = signal == null || keep == 0;
    kernels.combine(
        take, source, fresh ? 0 : keep, fresh ? source : requireNonNull(signal), ownSignal);
    setSignal(ownSignal);
  }

  /** Sends a tensor as δ, without a copy; null is zero. */
  public void setSignal(@Nullable Tensor newSignal) {
    signal = newSignal;
    signalOutdated = false;
    stage.markUnsent();
  }

  /** Makes δ follow the error again, after {@link #setSignal}. */
  void restoreSignal() {
    setSignal(null);
    signalOutdated = hasError;
  }

  /** x. */
  public Tensor value() {
    return hasError ? value : stage.prediction;
  }

  /** ε, or a tensor of the same size that is ε but for its sign; null while it is zero. */
  public @Nullable Tensor error() {
    return hasError ? error : signal;
  }

  /** Writes ∂F/∂x = Πε + feedback / Σ₀, and returns false instead if it is certain to be zero. */
  public boolean gradient(Tensor out) {
    Tensor feedback = feedback();
    if (!isMovable() || (!hasError && feedback == null)) {
      return false;
    }
    if (!hasError) {
      kernels.combine(1 / outputVariance, requireNonNull(feedback), 0, feedback, out);
    } else {
      energy.slope(
          1,
          error,
          feedback == null ? 0 : 1 / outputVariance,
          feedback == null ? error : feedback,
          out);
    }
    if (clamp != null) {
      clamp.keepFree(out);
    }
    padding.clear(out);
    return true;
  }

  public boolean isMovable() {
    return clamp == null || !clamp.isWhole();
  }

  /**
   * Sets the variable to where it was when the step began, plus stride · direction. Calling it
   * again in the same step undoes the first move.
   */
  public void move(double newStride, Tensor newDirection) {
    stride = newStride;
    direction = newDirection;
    moved = true;
  }

  void configure(double newOutputVariance, boolean newErrorIsVariable) {
    outputVariance = newOutputVariance;
    errorIsVariable = newErrorIsVariable;
  }

  ErrorEnergy energy() {
    return energy;
  }

  boolean hasPadding() {
    return padding.isPresent();
  }

  /** Starts at the feed-forward value, with no error but what a clamp or a prior gives. */
  void reset(@Nullable Mask mask) {
    padding.mark(mask, stage.part, stage.prediction);
    if (hasPadding() && stage.part.owner() instanceof PcAware custom && custom.learnsPrecision()) {
      throw stage.part.refusal(
          "would learn its precision from masked padding too. Give it a fixed precision, or data"
              + " without masks");
    }
    beginStep();
    signal = null;
    hasError = top || clamp != null || hasPadding();
    signalOutdated = hasError;
    if (!hasError) {
      return;
    }
    kernels.copy(stage.prediction, value);
    if (clamp != null) {
      clamp.impose(value, name());
    }
    if (top) {
      // Nothing predicts a top node but the mean of its prior. What arrived was its starting value.
      kernels.zero(stage.prediction);
    }
    kernels.combine(1, value, -1, stage.prediction, error);
  }

  void beginStep() {
    direction = null;
    moved = false;
    stepStarted = false;
    predictionKept = false;
  }

  /** Called before the prediction is overwritten. */
  void keepPrediction() {
    if (!predictionKept && !errorIsVariable) {
      kernels.copy(stage.prediction, startPrediction);
      predictionKept = true;
    }
  }

  /** Applies the step's move and any change of the prediction, and tells whether x has changed. */
  boolean settle(boolean predictionChanged) {
    if (!moved && !predictionChanged) {
      return false;
    }
    boolean valueChanges = moved || errorIsVariable || !hasError || hasPadding();
    moved = false;
    startStepOnce();
    kernels.combine(
        1,
        startError,
        direction == null ? 0 : stride,
        direction == null ? startError : direction,
        error);
    if (predictionKept) {
      kernels.combine(1, startPrediction, -1, stage.prediction, ownSignal);
      kernels.combine(1, error, 1, ownSignal, error);
    }
    padding.clear(error);
    if (valueChanges) {
      kernels.combine(1, stage.prediction, 1, error, value);
    }
    restoreSignal();
    return valueChanges;
  }

  private void startStepOnce() {
    if (!stepStarted) {
      stepStarted = true;
      Tensor spare = startError;
      startError = error;
      error = spare;
      if (!hasError) {
        kernels.zero(startError.resizeLike(stage.prediction));
        hasError = true;
      }
    }
  }
}
