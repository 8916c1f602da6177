package org.dl4jpc.optim.internal.network;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.deeplearning4j.exception.DL4JInvalidInputException;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.KernelChoice;
import org.dl4jpc.optim.internal.graph.Models;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.guard.Admission;
import org.dl4jpc.optim.internal.guard.FrozenParameters;
import org.dl4jpc.optim.internal.guard.GuardedRun;
import org.dl4jpc.optim.internal.guard.Minibatch;
import org.dl4jpc.optim.internal.guard.SignalWatch;
import org.dl4jpc.optim.internal.guard.Snapshot;
import org.dl4jpc.optim.internal.guard.Warnings;
import org.dl4jpc.optim.internal.guard.WeightWatch;
import org.dl4jpc.optim.internal.guard.WorkerThreads;
import org.dl4jpc.optim.internal.inference.Relaxation;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Pass;
import org.dl4jpc.optim.internal.predictor.Target;
import org.dl4jpc.optim.internal.predictor.Workspaces;
import org.dl4jpc.optim.report.InferenceListener;
import org.dl4jpc.optim.report.InferenceReport;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Takes a minibatch through a network: forward pass, relaxation, local weight gradients. DL4J's
 * updater does the rest.
 */
public final class Trainer {

  record Result(Gradient gradient, double loss) {}

  /** All that is built on the network's present layers. */
  private record Engine(
      List<Object> basis,
      Circuit circuit,
      Relaxation relaxation,
      GuardedRun run,
      SignalWatch signals,
      WeightWatch weights,
      FrozenParameters frozen,
      Tensor flatGradient) {}

  private final PcNetwork network;
  private final Snapshot beforeSegments;
  private final Snapshot beforeSteps;
  private @Nullable Engine engine;
  private @Nullable Supplier<InferenceReport> lastReport;
  private Optional<Double> outputVariance = Optional.empty();
  private Optional<Double> varianceAfterUpdate = Optional.empty();
  private boolean comparisonNoted;
  private boolean pretrainingNoted;

  Trainer(PcNetwork network) {
    this.network = network;
    beforeSegments = new Snapshot(network);
    beforeSteps = new Snapshot(network);
  }

  public Circuit circuit() {
    return prepare().circuit();
  }

  public Optional<InferenceReport> lastReport() {
    return Optional.ofNullable(lastReport).map(Supplier::get);
  }

  public String describeRule() {
    return prepare().relaxation().describe();
  }

  /** The automatic output variance, once an update has given it a value. */
  public Optional<Double> outputVariance() {
    return outputVariance;
  }

  /** Goes on from an output variance, if the rule adapts one. */
  public void resume(Optional<Double> variance) {
    outputVariance = variance.filter(known -> prepare().relaxation().adaptsVariance());
  }

  /** Goes on from where another network's trainer is, if it has one. */
  public void carryOn(Model earlier) {
    if (earlier instanceof PcNetwork wrapped) {
      resume(wrapped.trainer().outputVariance());
    }
  }

  /** Reads the model, again if anything that the predictors hold on to has been replaced since. */
  @CanIgnoreReturnValue
  Engine prepare() {
    INDArray flatGradient = network.flatGradient();
    List<Object> basis = new ArrayList<>();
    for (Layer layer : Models.layers(network)) {
      Collections.addAll(
          basis, layer, layer.getGradientsViewArray(), layer.conf().getLayer().getIDropout());
      if (layer.conf().getLayer() instanceof BaseLayer conf) {
        Collections.addAll(basis, conf.getActivationFn(), conf.getWeightNoise());
      }
    }
    List<Object> known = engine == null ? List.of() : engine.basis();
    if (engine == null
        || known.size() != basis.size()
        || IntStream.range(0, basis.size()).anyMatch(i -> basis.get(i) != known.get(i))) {
      try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
        Models.attachCustomLayers(network);
        Circuit circuit =
            new Circuit(
                network,
                Set.of(),
                network.recipe().blockNodes(),
                KernelChoice.forType(flatGradient.dataType()));
        Relaxation relaxation = network.recipe().relaxation(circuit);
        Admission.check(network, network.usesTruncatedBptt(), circuit.topology(), relaxation);
        WeightWatch weights = new WeightWatch(circuit.topology());
        engine =
            new Engine(
                basis,
                circuit,
                relaxation,
                new GuardedRun(circuit, relaxation, weights),
                new SignalWatch(circuit, relaxation),
                weights,
                new FrozenParameters(network),
                Tensor.over(flatGradient, 1));
      }
    }
    return engine;
  }

  /** Computes a minibatch's gradient. After any failure, the model is as it was. */
  Result run(
      INDArray[] inputs,
      INDArray[] labels,
      int examples,
      Consumer<Map<String, INDArray>> onForwardPass) {
    Engine now = prepare();
    lastReport = null;
    varianceAfterUpdate = Optional.empty();
    WorkerThreads.refuseStock();
    if (now.relaxation().updatesWeights()) {
      beforeSteps.take();
    }
    Workspaces workspaces = new Workspaces(network.trainingWorkspaceMode(), network.helperMemory());
    Pass pass =
        new Pass(
            examples,
            true,
            network.usesTruncatedBptt(),
            now.relaxation().movesPredictions(),
            workspaces);
    try {
      checkPresent(inputs, labels, now.circuit());
      Result result =
          workspaces.duringMinibatch(
              () -> relax(now, new TrainingBatch(now, inputs, labels, pass, onForwardPass)));
      now.frozen().hold();
      return result;
    } catch (RuntimeException | Error e) {
      undoSteps(now);
      network.clearMinibatch();
      throw e;
    }
  }

  private Result relax(Engine now, Minibatch batch) {
    GuardedRun.Result run = now.run().run(batch);
    double loss = now.circuit().readout().score();
    now.signals().afterInference(run.outcome(), loss);
    if (now.relaxation().updatesWeights()) {
      now.weights().watchIncrementalLoss(loss);
    }
    lastReport = run.report();
    varianceAfterUpdate = run.nextVariance();
    return new Result(now.circuit().gradients().over(network.flatGradient()), loss);
  }

  private static void checkPresent(INDArray[] inputs, INDArray[] labels, Circuit circuit) {
    if (Arrays.asList(inputs).contains(null)) {
      throw new IllegalStateException(
          "The network has no input. Call fit, or set the input and labels first.");
    }
    if (Arrays.stream(inputs).anyMatch(input -> input.isEmpty() || input.length() == 0)) {
      throw new DL4JInvalidInputException(
          "An input of the minibatch is empty. Give it at least one example.");
    }
    if (Arrays.stream(labels).allMatch(Objects::isNull)
        && circuit.topology().parts().stream().anyMatch(Part::needsLabels)) {
      throw new IllegalStateException(
          "The network has no labels. Call fit, or set the labels first.");
    }
  }

  private void undoSteps(Engine now) {
    if (now.relaxation().updatesWeights()) {
      beforeSteps.restore();
    }
  }

  void announceBackwardPass() {
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      network.getListeners().forEach(listener -> listener.onBackwardPass(network));
    }
  }

  /**
   * Runs a computation of the gradient, and returns the error that it leaves at the first input.
   */
  INDArray withInputError(Runnable computeGradient) {
    Circuit circuit = circuit();
    circuit.letErrorsReachInputs(true);
    try {
      computeGradient.run();
      return circuit.readout().feedback(0);
    } finally {
      circuit.letErrorsReachInputs(false);
    }
  }

  /** Runs the segments of one minibatch, and takes all their updates back if one of them fails. */
  void allOrNothing(Runnable segments, Runnable clearState) {
    beforeSegments.take();
    Optional<Double> varianceBefore = outputVariance;
    try {
      segments.run();
    } catch (RuntimeException e) {
      beforeSegments.restore();
      outputVariance = varianceBefore;
      clearState.run();
      throw e;
    }
  }

  /** DL4J hands a network its own parameters right after each update. */
  void parametersWereSet(INDArray parameters) {
    boolean updated = parameters == network.params();
    if (engine != null) {
      engine.frozen().release(updated);
    }
    if (updated && varianceAfterUpdate.isPresent()) {
      outputVariance = varianceAfterUpdate;
    }
    varianceAfterUpdate = Optional.empty();
  }

  public void noteComparison() {
    if (!comparisonNoted && prepare().relaxation().updatesWeights()) {
      comparisonNoted = true;
      Warnings.LOG.warn(
          "Under INCREMENTAL, compareWithBackprop compares the gradient of the last inference step,"
              + " taken after the earlier steps' weight updates, with backprop's before them all.");
    }
  }

  void notePretraining() {
    if (!pretrainingNoted) {
      pretrainingNoted = true;
      Warnings.LOG.warn(
          "pretrain uses each layer's own unsupervised rule, not predictive coding. Only fit"
              + " does.");
    }
  }

  private final class TrainingBatch implements Minibatch {
    private final Engine now;
    private final INDArray[] inputs;
    private final INDArray[] labels;
    private final Pass pass;
    private final Consumer<Map<String, INDArray>> onForwardPass;
    private final List<InferenceListener> listeners;

    TrainingBatch(
        Engine now,
        INDArray[] inputs,
        INDArray[] labels,
        Pass pass,
        Consumer<Map<String, INDArray>> onForwardPass) {
      this.now = now;
      this.inputs = inputs;
      this.labels = labels;
      this.pass = pass;
      this.onForwardPass = onForwardPass;
      listeners =
          network.getListeners().stream()
              .filter(InferenceListener.class::isInstance)
              .map(InferenceListener.class::cast)
              .toList();
    }

    @Override
    public void feedForward() {
      setTargets();
      now.circuit()
          .feedForward(
              inputs, now.relaxation().needsPadding() ? network.featureMasks() : null, pass);
      if (!network.getListeners().isEmpty()) {
        onForwardPass.accept(now.circuit().readout().activations());
      }
      now.weights().beforeInference();
      now.signals().beforeInference();
    }

    @Override
    public void undo() {
      undoSteps(now);
      setTargets();
    }

    private void setTargets() {
      List<Target> targets = now.circuit().targets();
      for (int i = 0; i < targets.size(); i++) {
        targets.get(i).set(labels[i]);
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
    }

    @Override
    public Tensor gradient() {
      return now.flatGradient();
    }

    @Override
    public void updateWeights() {
      Gradient gradient = now.circuit().gradients().over(network.flatGradient());
      now.frozen().hold();
      network
          .getOptimizer()
          .updateGradientAccordingToParams(
              gradient, network, network.batchSize(), LayerWorkspaceMgr.noWorkspaces());
      network.params().subi(gradient.gradient().reshape(network.params().shape()));
      network.setParams(network.params());
      BaseOptimizer.applyConstraints(network);
    }

    @Override
    public long seed() {
      return 31 * network.conf().getSeed() + BaseOptimizer.getIterationCount(network);
    }
  }
}
