package org.dl4jpc.optim.internal.dl4j.training;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import org.deeplearning4j.exception.DL4JException;
import org.deeplearning4j.exception.DL4JInvalidInputException;
import org.deeplearning4j.nn.conf.WorkspaceMode;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.dl4jpc.optim.internal.dl4j.ClosedArrays;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.Trait;
import org.dl4jpc.optim.internal.guard.GuardedRun;
import org.dl4jpc.optim.internal.guard.Minibatch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.predictor.Target;
import org.dl4jpc.optim.internal.rule.Relaxation;
import org.dl4jpc.optim.report.InferenceListener;
import org.dl4jpc.optim.report.InferenceReport;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A minibatch that a {@link Trainer} takes through its network. */
public final class TrainingBatch implements Minibatch {
  /**
   * What a network has been given.
   *
   * @param examples the size of the minibatch, as DL4J tells it to preprocessors
   * @param training whether the layers apply their noise
   * @param onForwardPass tells the listeners, in the form of the model's type
   */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  public record Data(
      INDArray[] inputs,
      INDArray[] labels,
      int examples,
      boolean training,
      Consumer<Map<String, INDArray>> onForwardPass) {}

  private final PcNetwork network;
  private final Engine engine;
  private final Data data;
  private final GradientUse purpose;
  private final WeightSnapshot beforeSteps;
  private final Optional<Double> outputVariance;

  private final List<InferenceListener> listeners;
  private @Nullable ListenerState display;

  /** The snapshot is a buffer to reuse. */
  TrainingBatch(
      PcNetwork network,
      Engine engine,
      Data data,
      GradientUse purpose,
      WeightSnapshot beforeSteps,
      Optional<Double> outputVariance) {
    this.network = network;
    this.engine = engine;
    this.data = data;
    this.purpose = purpose;
    this.beforeSteps = beforeSteps;
    this.outputVariance = outputVariance;

    listeners =
        network.getListeners().stream()
            .filter(InferenceListener.class::isInstance)
            .map(InferenceListener.class::cast)
            .toList();
    if (engine.relaxation().updatesWeights()) {
      beforeSteps.take();
    }
  }

  GuardedRun.Result run() {
    checkData();
    return engine.workspaces().duringMinibatch(() -> engine.run().run(this));
  }

  void showToListeners(double regularisation) {
    requireNonNull(display).afterBackwardPass(data.labels(), regularisation);
  }

  private void checkData() {
    if (engine.circuit().readout().outputParts().get(0).has(Trait.TAKES_EXTERNAL_ERROR)
        && purpose != GradientUse.EXTERNAL_ERROR) {
      throw new DL4JException(
          "The network has no output layer, and so no loss to fit. End it with an output layer, or"
              + " call feedForward and then backpropGradient with an error of your own.");
    }
    if (Arrays.asList(data.inputs()).contains(null)) {
      throw new IllegalStateException(
          "The network has no input. Call fit, or set the input and labels first.");
    }
    if (Arrays.stream(data.inputs()).anyMatch(input -> input.isEmpty() || input.length() == 0)) {
      throw new DL4JInvalidInputException(
          "An input of the minibatch is empty. Give it at least one example.");
    }
    if (Arrays.stream(data.labels()).allMatch(Objects::isNull)
        && engine.circuit().topology().parts().stream()
            .anyMatch(part -> part.has(Trait.NEEDS_LABELS))) {
      throw new IllegalStateException(
          "The network has no labels. Call fit, or set the labels first.");
    }
    ClosedArrays.checkArrays("The features", data.inputs());
    ClosedArrays.checkArrays("The labels", data.labels());
    ClosedArrays.checkArrays("The feature masks", network.featureMasks());
  }

  @Override
  public void feedForward() {
    Circuit circuit = engine.circuit();
    Relaxation rule = engine.relaxation();
    boolean storedState = network.usesTruncatedBptt() && !purpose.wantsInputError();
    setTargets();
    circuit.feedForward(
        data.inputs(),
        rule.needsPadding() ? network.featureMasks() : null,
        new Pass(data.examples(), data.training(), storedState, rule.movesPredictions(), true));
    boolean heard = !network.getListeners().isEmpty() && purpose != GradientUse.EXTERNAL_ERROR;
    boolean outlivesPass =
        network.trainingWorkspaceMode() == WorkspaceMode.NONE
            && (heard || purpose != GradientUse.UPDATE);
    display = new ListenerState(circuit, data.inputs(), network.getListeners(), outlivesPass);
    if (heard) {
      display.afterForwardPass();
      data.onForwardPass().accept(circuit.readout().activations());
      checkAfterListeners();
    }
    engine.weights().beforeInference();
    engine.signals().beforeInference();
  }

  /** A listener can close anything. */
  private void checkAfterListeners() {
    ClosedArrays.checkModel(network);
    ClosedArrays.checkArrays("The labels", data.labels());
  }

  @Override
  public void undo() {
    if (engine.relaxation().updatesWeights() && !ClosedArrays.isClosed(network)) {
      beforeSteps.restore();
    }
    setTargets();
  }

  private void setTargets() {
    List<Target> targets = engine.circuit().targets();
    for (int i = 0; i < targets.size(); i++) {
      targets.get(i).set(data.labels()[i]);
    }
  }

  @Override
  public Optional<Double> outputVariance() {
    return outputVariance;
  }

  @Override
  public boolean isWatched() {
    return !listeners.isEmpty();
  }

  @Override
  public void onStep(InferenceReport report) {
    listeners.forEach(listener -> listener.onInferenceStep(network, report));
    checkAfterListeners();
  }

  @Override
  public List<Tensor> gradients() {
    return engine.gradients();
  }

  @Override
  public void updateWeights() {
    if (!engine.update().apply()) {
      Gradient gradient = engine.gradientOver(network.flatGradient());
      engine.frozen().hold();
      network
          .getOptimizer()
          .updateGradientAccordingToParams(
              gradient, network, network.batchSize(), LayerWorkspaceMgr.noWorkspaces());
      network.params().subi(gradient.gradient().reshape(network.params().shape()));
    }
    network.setParams(network.params());
    Models.applyConstraints(network);
  }

  @Override
  public long seed() {
    // Scrambled, so that runs with nearby seeds share no iteration's noise.
    return new SplittableRandom(network.conf().getSeed()).nextLong()
        + BaseOptimizer.getIterationCount(network);
  }
}
