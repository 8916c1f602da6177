package org.dl4jpc.optim.internal.graph;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.predictor.LossPredictor;
import org.dl4jpc.optim.internal.predictor.Target;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * A model as value nodes and the predictions between them: the one engine under every rule.
 *
 * <p>Each operation is one pass over the stages, and skips those for which nothing has changed.
 */
public final class Circuit {
  private final Kernels kernels;
  private final Topology topology;
  private final Staleness staleness;
  private final List<Stage> stages = new ArrayList<>();
  private final List<ValueNode> nodes = new ArrayList<>();
  private final List<Stage> outputs = new ArrayList<>();

  /** The reached stages of each level, from the outputs toward the inputs. */
  private final List<List<Stage>> levels = new ArrayList<>();

  private final List<Stage> inGradientOrder;
  private final Map<Integer, List<ValueNode>> nodesByLevel;
  private final Tensor zeros;
  private double outputVariance = 1;
  private int depth;

  /** The named inputs relax like value nodes, under a flat prior. */
  public Circuit(ModelGraph model, Set<String> freeInputs, NodeChoice choice, Kernels kernels) {
    this.kernels = kernels;
    topology = new Topology(model.parts(), freeInputs, choice);
    depth = topology.depth();
    staleness = new Staleness(topology);
    zeros = kernels.tensor();
    Stream.<List<Stage>>generate(ArrayList::new).limit(topology.depth() + 1L).forEach(levels::add);
    for (int place = 0; place < topology.parts().size(); place++) {
      Stage stage = new Stage(stages, topology, staleness, kernels);
      stages.add(stage);
      Optional.ofNullable(stage.node()).ifPresent(nodes::add);
      if (topology.isReached(place)) {
        levels.get(topology.level(place)).add(0, stage);
      }
    }
    for (String name : model.outputs()) {
      stages.stream()
          .filter(stage -> stage.part.kind() == Part.Kind.OUTPUT && stage.part.name().equals(name))
          .forEach(outputs::add);
    }
    inGradientOrder =
        levels.stream()
            .flatMap(List::stream)
            .sorted(Comparator.comparing(stage -> stage.part.key(), model.gradientOrder()))
            .toList();
    nodesByLevel = nodes.stream().collect(Collectors.groupingBy(ValueNode::level));
    letErrorsReachInputs(false);
  }

  public Kernels kernels() {
    return kernels;
  }

  public Topology topology() {
    return topology;
  }

  /** The value nodes, from the inputs toward the outputs. */
  public List<ValueNode> nodes() {
    return nodes;
  }

  /** The nodes whose longest path to an output has a given length. */
  public List<ValueNode> nodesAt(int level) {
    return nodesByLevel.getOrDefault(level, List.of());
  }

  /** The highest level of a node. */
  public int topLevel() {
    return levels.size() - 1;
  }

  /**
   * The steps until errors have arrived by every path: through the times too, once a minibatch has
   * shown them.
   */
  public int depth() {
    return depth;
  }

  public boolean hasTimeNodes() {
    return nodes.stream().anyMatch(ValueNode::predictsItself);
  }

  public boolean hasPadding() {
    return nodes.stream().anyMatch(ValueNode::hasPadding);
  }

  /** Finds, for each node, the stages that it is read by. */
  public Children children() {
    return new Children(stages, nodes, topology);
  }

  /** A view of the state that changes nothing. */
  public Readout readout() {
    return new Readout(stages, outputs, kernels);
  }

  /** Sets Σ₀, which divides the loss in the energy. */
  public void setOutputVariance(double variance) {
    outputVariance = variance;
    nodes.forEach(node -> node.setOutputVariance(variance));
  }

  public double outputVariance() {
    return outputVariance;
  }

  /**
   * Whether writing the gradients also gives the errors at the inputs, which training never needs.
   */
  public void letErrorsReachInputs(boolean wanted) {
    stages.forEach(stage -> stage.wire(wanted));
  }

  /** Throws for the first part that a rule cannot train, given the sentence after its name. */
  public void refuse(Predicate<Part> untrainable, String reason) {
    for (Part part : topology.parts()) {
      if (untrainable.test(part)) {
        throw part.refusal(reason);
      }
    }
  }

  /** What each output layer should predict, in the order of the model's labels. */
  public List<Target> targets() {
    return outputs.stream().map(stage -> requireNonNull(stage.part.target())).toList();
  }

  /** Starts a minibatch, with every node at its feed-forward value. */
  public void feedForward(INDArray[] inputs, Pass pass) {
    feedForward(inputs, null, pass);
  }

  /** The same, where the units under the feature masks' zeros are {@link Padding}. */
  public void feedForward(INDArray[] inputs, INDArray @Nullable [] masks, Pass pass) {
    forgetFeedback(false);
    for (int i = 0; i < inputs.length; i++) {
      stages.get(i).load(inputs[i], masks == null ? null : masks[i]);
    }
    for (Stage stage : stages) {
      stage.feedForward(pass);
    }
    if (hasTimeNodes()) {
      depth = topology.depthThroughTime(place -> requireNonNull(stages.get(place).node()).times());
    }
  }

  /**
   * Goes back to the feed-forward values. No noise is drawn, and no statistic or state moves on.
   */
  public void restart() {
    forgetFeedback(false);
    stages.forEach(Stage::restart);
  }

  /** Takes again each prediction whose inputs have moved. No node's value or error changes. */
  public void predict() {
    for (int place = staleness.firstOutdatedPrediction();
        place >= 0;
        place = staleness.firstOutdatedPrediction()) {
      stages.get(place).predict();
    }
  }

  /** The same, for one node's prediction alone. */
  public void predict(ValueNode node) {
    stages.get(node.place()).refresh();
  }

  /** The same, for the output layers alone. */
  public void predictOutputs() {
    outputs.forEach(Stage::refresh);
  }

  /** Outdates the output layers' predictions. */
  public void targetsChanged() {
    outdate(part -> part.kind() == Part.Kind.OUTPUT);
  }

  /** Outdates the predictions of all that learns, and of the output layers. */
  public void weightsChanged() {
    nodes.forEach(node -> node.energy().renew());
    outputs.forEach(output -> ((LossPredictor) output.predictor()).weightsChanged());
    outdate(part -> part.kind() == Part.Kind.OUTPUT || part.isTrainable());
  }

  private void outdate(Predicate<Part> affected) {
    for (int place = 0; place < stages.size(); place++) {
      if (affected.test(stages.get(place).part)) {
        staleness.outdatePrediction(place);
      }
    }
  }

  /** Gives each node the feedback of its children's present signals. No error crosses a node. */
  public void sendErrors() {
    for (int level = 0; level < levels.size(); level++) {
      sendErrors(level);
    }
  }

  /** Sends from the nodes of one level only; level 0 is the output layers. */
  public void sendErrors(int level) {
    for (Stage stage : levels.get(level)) {
      stage.send(true);
    }
  }

  /** The same for errors that will not change again, so that their layers can learn at once. */
  public void sendLastErrors(int level) {
    for (Stage stage : levels.get(level)) {
      stage.sendLast(true);
    }
  }

  /** The errors that the output layers now send toward the nodes. They stay the circuit's. */
  public List<Tensor> outputErrors() {
    return levels.get(0).stream().flatMap(Stage::sendOutOfOutputLayer).toList();
  }

  /**
   * Whether some output's score is not the loss that its gradient descends. It reads the labels.
   */
  public boolean scoreDisagreesWithGradient() {
    for (Stage output : outputs) {
      INDArray labels = requireNonNull(output.part.target()).labels();
      if (labels != null && output.part.component().scoreDisagreesWithGradient(labels)) {
        return true;
      }
    }
    return false;
  }

  /** Gives each node the error of the outputs, sent through all the nodes in between. */
  public void sendErrorsThroughNodes() {
    levels.forEach(level -> level.forEach(Stage::sendThroughNode));
    nodes.forEach(ValueNode::restoreSignal);
  }

  /** Drops all feedback. With resend, the next pass sends it anew; without, only new signals go. */
  public void forgetFeedback(boolean resend) {
    stages.forEach(Stage::forgetFeedback);
    staleness.errorsWithdrawn(resend);
  }

  /** Writes Σ₀ · ∂F/∂θ for every layer, each from the errors next to it. */
  public void writeGradients() {
    if (hasPadding()) {
      sendErrors();
    }
    for (int level = 0; level < levels.size(); level++) {
      writeGradients(level);
    }
  }

  /** The same for the layers of one level. Lower levels must have been written. */
  public void writeGradients(int level) {
    for (Stage stage : levels.get(level)) {
      stage.sendLast(false);
      if (stage.learns) {
        stage.writeGradient();
        ValueNode node = stage.node();
        if (node != null && node.energy().isCustom()) {
          node.energy().addGradient(errorOrZero(node), outputVariance);
        }
      }
    }
  }

  /** Sets a scalar to F, summed over the minibatch. */
  public void measureEnergy(Scalar total) {
    total.clear();
    addNodeEnergies(total);
    addLoss(total);
  }

  /** Adds the nodes' part of F. */
  public void addNodeEnergies(Scalar total) {
    nodes.forEach(node -> addEnergy(node, total));
  }

  /** Adds one node's part of F. */
  public void addEnergy(ValueNode node, Scalar total) {
    if (node.errorOrSignal() != null || node.energy().isCustom()) {
      node.energy().addTo(total, errorOrZero(node));
    }
  }

  /** Adds the output layers' part of F. */
  public void addLoss(Scalar total) {
    for (Stage output : outputs) {
      if (output.hasLoss()) {
        ((LossPredictor) output.predictor()).addLoss(1 / outputVariance, total);
      }
    }
  }

  private Tensor errorOrZero(ValueNode node) {
    Tensor error = node.errorOrSignal();
    if (error == null) {
      kernels.zero(zeros.resizeLike(node.value()));
    }
    return error == null ? zeros : error;
  }

  /** The gradients that the last minibatch wrote. */
  public Gradients gradients() {
    return new Gradients(inGradientOrder);
  }

  /** The checks for values that are not finite. */
  public NonFiniteCheck faults() {
    return new NonFiniteCheck(stages, kernels);
  }
}
