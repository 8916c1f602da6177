package org.dl4jpc.optim.internal.graph;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.deeplearning4j.nn.api.MaskState;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Mask;
import org.dl4jpc.optim.internal.predictor.Pass;
import org.dl4jpc.optim.internal.predictor.Predictor;
import org.dl4jpc.optim.internal.predictor.Predictors;
import org.dl4jpc.optim.internal.predictor.Target;
import org.dl4jpc.optim.internal.predictor.TunedPredictor;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * A {@link Part} at work: its prediction, the errors at both its ends, and which of them are out of
 * date. Work is done only for what has changed.
 */
final class Stage {
  /** One input of a later stage that reads this one. */
  private record Reader(Stage stage, int slot) {}

  final Part part;
  final Tensor prediction;
  private final Kernels kernels;
  private final Stage[] inputs;
  private final Tensor[] inputValues;
  private final @Nullable Tensor[] inputErrors;
  private final List<Reader> readers = new ArrayList<>();
  private final Tensor errorSum;
  private @Nullable Tensor feedback;
  private @Nullable Predictor predictor;
  private @Nullable ValueNode node;
  private @Nullable Mask mask;

  private boolean leadsToNode;
  private boolean leadsToWeights;
  private boolean inputsMoved;
  private boolean feedbackChanged;
  private boolean unsent;
  private boolean hasSent;

  Stage(Part part, List<Stage> earlier, Kernels kernels) {
    this.part = part;
    this.kernels = kernels;
    prediction = kernels.tensor();
    errorSum = kernels.tensor();
    inputs = part.inputs().stream().map(earlier::get).toArray(Stage[]::new);
    inputValues = new Tensor[inputs.length];
    inputErrors = new Tensor[inputs.length];
    for (int slot = 0; slot < inputs.length; slot++) {
      inputs[slot].readers.add(new Reader(this, slot));
    }
  }

  void placeNode(ValueNode newNode) {
    node = newNode;
  }

  @Nullable ValueNode node() {
    return node;
  }

  /** Decides which inputs are worth an error. Earlier stages must have been wired. */
  void wire(boolean errorsReachInputs) {
    boolean passes = !part.stopsErrors();
    leadsToNode = node != null;
    leadsToWeights =
        node == null
            && (part.isTrainable() || (errorsReachInputs && part.kind() == Part.Kind.INPUT));
    for (int slot = 0; slot < inputs.length; slot++) {
      Stage input = inputs[slot];
      boolean wanted = passes && (input.leadsToNode || input.leadsToWeights);
      inputErrors[slot] =
          wanted ? Objects.requireNonNullElseGet(inputErrors[slot], kernels::tensor) : null;
      leadsToNode |= passes && input.leadsToNode;
      leadsToWeights |= passes && node == null && input.leadsToWeights;
    }
  }

  Predictor predictor() {
    return requireNonNull(predictor);
  }

  /** Whether the last minibatch took the tuned path or, before any, whether there is one. */
  boolean isTuned() {
    return predictor != null
        ? predictor instanceof TunedPredictor
        : part.predictors() != null && part.predictors().tuned() != null;
  }

  /**
   * What later stages read: the node's value once it has one of its own, or else the prediction.
   */
  Tensor value() {
    return node == null ? prediction : node.value();
  }

  Tensor[] inputValues() {
    for (int slot = 0; slot < inputs.length; slot++) {
      inputValues[slot] = inputs[slot].value();
    }
    return inputValues;
  }

  /** Gives an input its data, and the mask that nodes should take their padding from, if any. */
  void load(INDArray data, @Nullable INDArray featureMask) {
    kernels.load(data, prediction);
    mask = featureMask == null ? null : new Mask(featureMask, MaskState.Active);
  }

  /** Starts a minibatch with the feed-forward prediction. */
  void feedForward(Pass pass) {
    forgetErrors();
    inputsMoved = false;
    Predictors.Choice choice = part.predictors();
    if (choice != null) {
      TunedPredictor tuned = choice.tuned();
      choice.general().begin(pass);
      if (tuned != null) {
        tuned.begin(pass);
      }
      predictor = tuned != null && tuned.accepts(inputValues()) ? tuned : choice.general();
      try {
        predict();
      } catch (RuntimeException e) {
        throw Faults.rejectedInput(this, e);
      }
      @Nullable Mask[] masks = Arrays.stream(inputs).map(input -> input.mask).toArray(Mask[]::new);
      mask =
          Arrays.stream(masks).allMatch(Objects::isNull) ? null : choice.general().maskAfter(masks);
    }
    if (node != null) {
      node.reset(mask);
    }
  }

  /** Brings the prediction and the node's value up to date with the inputs. */
  void refresh() {
    boolean changed = inputsMoved;
    if (changed) {
      if (node != null) {
        node.keepPrediction();
      }
      predict();
    }
    if (node != null ? node.settle(changed) : changed) {
      for (Reader reader : readers) {
        reader.stage().inputsMoved = true;
      }
    }
  }

  private void predict() {
    predictor().predict(inputValues(), prediction);
    inputsMoved = false;
    unsent = true;
  }

  void markForPrediction() {
    inputsMoved = true;
  }

  void markUnsent() {
    unsent = true;
  }

  /** Withdraws what this stage has received and sent, without asking it to send again. */
  void forgetErrors() {
    feedback = null;
    feedbackChanged = false;
    hasSent = false;
    unsent = false;
  }

  boolean feedbackChanged() {
    return feedbackChanged;
  }

  /** The sum of the errors that the readers have sent back, or null if none has. */
  @Nullable Tensor feedback() {
    if (feedbackChanged) {
      feedbackChanged = false;
      feedback = null;
      for (Reader reader : readers) {
        Tensor sent = reader.stage().hasSent ? reader.stage().inputErrors[reader.slot()] : null;
        if (sent != null && feedback != null) {
          kernels.combine(1, feedback, 1, sent, errorSum);
          feedback = errorSum;
        } else if (sent != null) {
          feedback = sent;
        }
      }
    }
    return feedback;
  }

  /** The error at the prediction, or null while there is none. */
  private @Nullable Tensor error() {
    if (part.kind() == Part.Kind.OUTPUT) {
      return hasLoss() ? prediction : null;
    }
    return node == null ? feedback() : node.signal();
  }

  /** An output layer that is left free, with no labels, has no loss. */
  boolean hasLoss() {
    Target target = part.target();
    return target != null && target.isActive();
  }

  /** Sends the error back, if it has changed and a node (or else a weight) is waiting for it. */
  void send(boolean forNodes) {
    if (!unsent || !isAwaited(forNodes)) {
      return;
    }
    Tensor error = error();
    if (error == null) {
      return;
    }
    predictor().sendBack(error, inputErrors);
    unsent = false;
    hasSent = true;
    for (Stage input : inputs) {
      input.feedbackChanged = true;
      input.unsent |= input.node == null;
      if (input.node != null && input.node.hasPadding()) {
        input.node.restoreSignal();
      }
    }
  }

  private boolean isAwaited(boolean forNodes) {
    for (int slot = 0; slot < inputs.length; slot++) {
      if (inputErrors[slot] != null
          && (forNodes ? inputs[slot].leadsToNode : inputs[slot].leadsToWeights)) {
        return true;
      }
    }
    return false;
  }

  /** Writes the local weight gradient, and the running statistics even if no error came. */
  void writeGradient() {
    if (hasSent && !unsent && predictor().sendBackWritesGradient()) {
      return;
    }
    Tensor error = error();
    if (error == null) {
      error = errorSum.resizeLike(prediction);
      kernels.zero(error);
    }
    predictor().writeGradient(error);
  }
}
