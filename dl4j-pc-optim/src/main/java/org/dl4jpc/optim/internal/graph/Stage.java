package org.dl4jpc.optim.internal.graph;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.TensorTooLargeException;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.op.TimeLink;
import org.dl4jpc.optim.internal.predictor.GeneralLossPredictor;
import org.dl4jpc.optim.internal.predictor.Mask;
import org.dl4jpc.optim.internal.predictor.Predictor;
import org.dl4jpc.optim.internal.predictor.Predictors;
import org.dl4jpc.optim.internal.predictor.Target;
import org.dl4jpc.optim.internal.predictor.TunedPredictor;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A {@link Part} at work: it predicts from its inputs, and sends an error back to them. */
final class Stage {
  final Part part;
  final Tensor prediction;

  /** Whether it has a gradient to write, if only for running statistics. */
  final boolean learns;

  private final int place;
  private final Staleness staleness;
  private final Kernels kernels;
  private final Stage[] inputs;
  private final int[] slotsAtInputs;
  private final Tensor[] inputValues;
  private final @Nullable Tensor[] inputErrors;
  private final Feedback feedback;
  private final @Nullable ValueNode node;
  private final @Nullable TimeLink link;
  private final int ownSlot;
  private final Tensor noError;
  private @Nullable Predictor predictor;
  private @Nullable Pass pass;
  private @Nullable Mask mask;
  private boolean leadsToNode;
  private boolean leadsToWeights;

  /** The stage that follows the earlier ones in the topology. */
  Stage(List<Stage> earlier, Topology topology, Staleness staleness, Kernels kernels) {
    this.staleness = staleness;
    this.kernels = kernels;
    place = earlier.size();
    part = topology.parts().get(place);

    learns = part.has(Trait.WRITES_GRADIENT);
    prediction = kernels.tensor();
    noError = kernels.tensor();
    inputs = part.inputs().stream().map(earlier::get).toArray(Stage[]::new);
    slotsAtInputs = Arrays.stream(inputs).mapToInt(input -> input.feedback.addReader()).toArray();
    inputValues = new Tensor[inputs.length];
    inputErrors = new Tensor[inputs.length];
    feedback = new Feedback(place, staleness, kernels);
    link = part.link();
    ownSlot = link == null ? -1 : feedback.addReader();
    node =
        topology.isNode(place)
            ? new ValueNode(place, topology, prediction, feedback, staleness, kernels)
            : null;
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
            && (part.isTrainable()
                || (errorsReachInputs
                    && (part.kind() == Part.Kind.INPUT || part.has(Trait.ENDS_BACKWARD_PASS))));
    for (int slot = 0; slot < inputs.length; slot++) {
      Stage input = inputs[slot];
      boolean wanted = passes && (input.leadsToNode || input.leadsToWeights || link != null);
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

  /** A copy of its value or, for an output layer, of its activations. */
  INDArray read() {
    Predictors choice = part.predictors();
    if (choice == null || !(choice.general() instanceof GeneralLossPredictor output)) {
      return kernels.toArray(value());
    }
    TunedPredictor tuned = choice.activations();
    if (tuned != null && pass != null && !pass.training()) {
      tuned.begin(pass);
      if (tuned.accepts(inputValues())) {
        tuned.predict(inputValues(), prediction);
        return kernels.toArray(prediction);
      }
    }
    return output.output(inputValues());
  }

  private Tensor[] inputValues() {
    for (int slot = 0; slot < inputs.length; slot++) {
      inputValues[slot] = inputs[slot].value();
    }
    return inputValues;
  }

  /** Gives an input its data, and the mask that nodes should take their padding from, if any. */
  void load(INDArray data, @Nullable INDArray featureMask) {
    try {
      kernels.load(data, prediction);
    } catch (TensorTooLargeException e) {
      throw e.at(part.name());
    }
    mask = featureMask == null ? null : new Mask(featureMask, true);
  }

  /** Starts a minibatch with the feed-forward prediction. */
  void feedForward(Pass newPass) {
    pass = newPass;
    runFree();
    Predictors choice = part.predictors();
    if (choice != null) {
      TunedPredictor tuned = choice.tuned();
      choice.general().begin(newPass);
      if (tuned != null) {
        tuned.begin(newPass);
      }
      try {
        predictor = choice.general();
        if (tuned != null) {
          // Masks, indices and noise take a few of ND4J's own operations.
          kernels.runNd4j(() -> predictIfAccepted(tuned));
        }
        if (predictor != tuned) {
          if (link != null || part.kind() == Part.Kind.VIEW) {
            throw new IllegalArgumentException(
                "timeNodes needs series of the layer's size, binary masks that leave each a time,"
                    + " and plain dropout. With the features last, it takes no dropout, and a"
                    + " SimpleRnn no truncated BPTT");
          }
          predict();
        }
      } catch (TensorTooLargeException e) {
        throw e.at(part.name());
      } catch (RuntimeException e) {
        throw part.component().explain(e, inputValues());
      }
      @Nullable Mask[] masks = Arrays.stream(inputs).map(input -> input.mask).toArray(Mask[]::new);
      mask =
          Arrays.stream(masks).allMatch(Objects::isNull)
              ? null
              : link != null ? masks[0] : choice.general().maskAfter(masks);
    }
    startNode();
  }

  private void runFree() {
    if (link != null) {
      link.follow(TimeLink.Source.PREDICTIONS, null);
      link.setReal(null);
    }
  }

  private void startNode() {
    if (node != null) {
      node.reset(mask);
      if (link != null && node.error() != null) {
        // Clamps and padding change what each time is predicted from.
        predict();
        node.deriveError();
      }
    }
  }

  private void predictIfAccepted(TunedPredictor tuned) {
    if (tuned.accepts(inputValues())) {
      predictor = tuned;
      predict();
    }
  }

  /** Goes back to the feed-forward state, with the noise and statistics that it had. */
  void restart() {
    runFree();
    if (predictor != null) {
      predict();
    }
    startNode();
  }

  /** Predicts if that is out of date, after the stages between it and the nodes before. */
  void refresh() {
    if (staleness.isPredictionOutdated(place)) {
      for (Stage input : inputs) {
        if (input.node == null) {
          input.refresh();
        }
      }
      predict();
    }
  }

  void predict() {
    predictor().predict(inputValues(), prediction);
    staleness.predicted(place);
  }

  /** The sum of the errors that the readers have sent back, or null if none has. */
  @Nullable Tensor feedback() {
    return feedback.sum();
  }

  void forgetFeedback() {
    feedback.clear();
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
    send(forNodes, false);
  }

  /** The same for the minibatch's last error, from which the weights learn on its way. */
  void sendLast(boolean forNodes) {
    send(forNodes, learns);
  }

  private void send(boolean forNodes, boolean withGradient) {

    Tensor error = staleness.isSendingDue(place) && isAwaited(forNodes) ? error() : null;
    if (error == null) {
      return;
    }
    if (withGradient) {
      predictor().sendBackAndWriteGradient(error, inputErrors);
    } else {
      predictor().sendBack(error, inputErrors);
    }
    staleness.sent(place, withGradient);
    if (link != null) {
      feedback.receive(ownSlot, link.returned());
    }
    for (int slot = 0; slot < inputs.length; slot++) {
      Stage input = inputs[slot];
      input.feedback.receive(slotsAtInputs[slot], inputErrors[slot]);
      if (input.node != null && input.node.hasPadding()) {
        input.node.restoreSignal();
      }
    }
  }

  /** Sends on all that has come from the readers, as if there were no node here. */
  void sendThroughNode() {
    if (link != null) {
      feedback.receive(ownSlot, null);
      link.setOpen(true);
    }
    if (node != null) {
      node.setSignal(node.feedback());
    }
    send(true);
    if (link != null) {
      link.setOpen(false);
    }
  }

  /** If it belongs to an output layer: the errors that leave that layer here, toward the nodes. */
  Stream<Tensor> sendOutOfOutputLayer() {
    if (!part.isInOutputLayer()) {
      return Stream.empty();
    }
    send(true);
    return IntStream.range(0, staleness.hasSentItsError(place) ? inputs.length : 0)
        .filter(slot -> !inputs[slot].part.isInOutputLayer() && inputs[slot].leadsToNode)
        .mapToObj(slot -> inputErrors[slot])
        .filter(Objects::nonNull);
  }

  private boolean isAwaited(boolean forNodes) {
    for (int slot = 0; slot < inputs.length; slot++) {
      if (inputErrors[slot] != null
          && (forNodes ? inputs[slot].leadsToNode : inputs[slot].leadsToWeights)) {
        return true;
      }
    }
    return forNodes && link != null;
  }

  /** Writes the local weight gradient, and the running statistics even if no error came. */
  void writeGradient() {
    if (staleness.claimGradient(place)) {
      return;
    }

    Tensor error = error();
    if (error == null) {
      error = noError.resizeLike(prediction);
      kernels.zero(error);
    }
    predictor().writeGradient(error, staleness.hasKeptItsError(place));
  }
}
