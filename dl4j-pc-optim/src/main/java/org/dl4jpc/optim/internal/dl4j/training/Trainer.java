package org.dl4jpc.optim.internal.dl4j.training;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.gradient.Gradient;
import org.dl4jpc.optim.internal.dl4j.ClosedArrays;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.guard.GuardedRun;
import org.dl4jpc.optim.internal.guard.TrainingState;
import org.dl4jpc.optim.internal.rule.Relaxation;
import org.dl4jpc.optim.internal.support.Warnings;
import org.dl4jpc.optim.report.InferenceReport;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.guava.base.Suppliers;

/**
 * Takes a minibatch through a network: forward pass, relaxation, local weight gradients. DL4J's
 * updater does the rest.
 */
public final class Trainer implements TrainingState {
  /** Where DL4J's solver is in one iteration. It calls the network back at each of these points. */
  private enum Phase {
    IDLE,
    /** A gradient has been computed for an update, and listeners may still change it. */
    GRADIENT_READY,
    /** The solver has taken that gradient, and its updater comes next. */
    UPDATE_DUE
  }

  /** The score includes the regularisation. */
  public record Result(Gradient gradient, double score) {}

  public final EarlyStoppingRelay earlyStopping = new EarlyStoppingRelay();
  public final TunedOutput output;
  public final ExternalErrors externalErrors;
  private final PcNetwork network;

  private final Set<String> noted = new HashSet<>();
  private Segments segments;
  private WeightSnapshot beforeSteps;
  private @Nullable Engine engine;
  private @Nullable Supplier<InferenceReport> lastReport;
  private Optional<Double> outputVariance = Optional.empty();
  private Optional<Double> varianceAfterUpdate = Optional.empty();
  private Phase phase = Phase.IDLE;

  public Trainer(PcNetwork network) {
    this.network = network;
    output = new TunedOutput(network);
    externalErrors = new ExternalErrors(network);
    segments = new Segments(network);
    beforeSteps = new WeightSnapshot(network);
  }

  @Override
  public Circuit circuit() {
    return prepare().circuit();
  }

  @Override
  public Optional<InferenceReport> lastReport() {
    return Optional.ofNullable(lastReport).map(Supplier::get);
  }

  @Override
  public Relaxation relaxation() {
    return prepare().relaxation();
  }

  @Override
  public Optional<Double> outputVariance() {
    return outputVariance;
  }

  @Override
  public Optional<String> starvingRemedy() {
    return prepare().signals().remedy();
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

  /** Reads the model, again if anything that the engine was built on has changed since. */
  @CanIgnoreReturnValue
  public Engine prepare() {
    ClosedArrays.checkModel(network);
    if (network.flatGradient().wasClosed()) {
      throw ClosedArrays.closed();
    }
    ConfigurationSnapshot snapshot = new ConfigurationSnapshot(network);
    if (engine == null || !snapshot.isSameAs(engine.snapshot())) {
      engine = Engine.of(network, snapshot);
    }
    return engine;
  }

  /** Computes a minibatch's gradient. After any failure, the model is as it was. */
  public Result run(TrainingBatch.Data data, GradientUse purpose) {
    lastReport = null;
    varianceAfterUpdate = Optional.empty();
    phase = Phase.IDLE;
    Engine now = prepareOrClear();
    WorkerThreads.refuseStock();
    TrainingBatch batch =
        new TrainingBatch(network, now, data, purpose, beforeSteps, outputVariance);
    try {
      GuardedRun.Result run = batch.run();
      double loss = now.circuit().readout().score();
      now.signals().afterInference(run.outcome(), loss);
      if (now.circuit().hasTimeNodes() && now.relaxation().reach() < now.circuit().depth()) {
        warnOnce(
            "steps is %d, and with timeNodes an error crosses one time a step, so none gets through a whole series. Raise steps to the depth in PcNetworks.summary, or leave it unset."
                .formatted(now.relaxation().reach()));
      }
      if (purpose != GradientUse.UPDATE) {
        batch.undo();
      } else if (now.relaxation().updatesWeights()) {
        now.weights().watchIncrementalLoss(loss);
      }
      lastReport = run.report();
      double regularisation =
          now.circuit().kernels().callNd4j(() -> network.calcRegularizationScore(true));
      if (purpose == GradientUse.EXTERNAL_ERROR) {
        outputVariance = run.nextVariance();
      } else if (purpose != GradientUse.INPUT_GRADIENT) {
        varianceAfterUpdate = run.nextVariance();
        batch.showToListeners(regularisation);
      }
      phase = purpose == GradientUse.UPDATE ? Phase.GRADIENT_READY : Phase.IDLE;
      return new Result(now.gradientOver(network.flatGradient()), loss + regularisation);
    } catch (RuntimeException | Error e) {
      batch.undo();
      network.clearMinibatch();
      if (!network.flatGradient().wasClosed()) {
        // DL4J's later calls compare and add to what is left here.
        network.flatGradient().assign(0);
      }
      throw e;
    }
  }

  /** A setting that is refused must not leave this minibatch's masks for the next. */
  private Engine prepareOrClear() {
    try {
      return prepare();
    } catch (RuntimeException | Error e) {
      network.clearMinibatch();
      throw e;
    }
  }

  public void announceBackwardPass() {
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      network.getListeners().forEach(listener -> listener.onBackwardPass(network));
    }
  }

  /** The gradient, with the error where errors end: at the input, or at a frozen layer's output. */
  public Pair<Gradient, INDArray> runToInput(TrainingBatch.Data data, GradientUse purpose) {
    Circuit circuit = circuit();
    circuit.letErrorsReachInputs(true);
    try {
      return new Pair<>(run(data, purpose).gradient(), circuit.readout().errorAtBottom());
    } finally {
      circuit.letErrorsReachInputs(false);
    }
  }

  /** Runs the segments of one minibatch, and takes all their updates back if one of them fails. */
  public void allOrNothing(Runnable fitSegments, Runnable clearState) {
    Optional<Double> varianceBefore = outputVariance;
    segments.run(
        fitSegments,
        () -> {
          outputVariance = varianceBefore;
          clearState.run();
        });
  }

  /** DL4J asks for the gradient after the last listener, and right before its updater runs. */
  public void gradientWasAskedFor() {
    phase = phase == Phase.GRADIENT_READY ? Phase.UPDATE_DUE : Phase.IDLE;
    if (!(network.getOptimizer() instanceof FusingOptimizer)) {
      takeDueUpdate(false);
    }
  }

  /** Takes the whole update if it may and can. If not, it prepares for DL4J's. */
  @CanIgnoreReturnValue
  boolean takeDueUpdate(boolean mayFuse) {
    if (phase != Phase.UPDATE_DUE || engine == null) {
      return false;
    }
    phase = Phase.IDLE;
    // A listener can close anything.
    ClosedArrays.checkModel(network);
    if (mayFuse && engine.update().apply()) {
      return true;
    }
    engine.frozen().hold();
    return false;
  }

  /** DL4J hands a network its own parameters right after each update. */
  public void parametersWereSet(INDArray parameters) {
    boolean updated = parameters == network.params();
    if (engine != null) {
      engine.frozen().release(updated);
    }
    if (updated && varianceAfterUpdate.isPresent()) {
      outputVariance = varianceAfterUpdate;
    }
    varianceAfterUpdate = Optional.empty();
  }

  /**
   * Puts work off until the present minibatch is whole. DL4J tells its listeners of an iteration
   * before it has counted it and applied the constraints.
   */
  public void afterMinibatch(Runnable work) {
    segments.afterMinibatch(work);
  }

  public void iterationEnded() {
    segments.iterationEnded();
  }

  /** Lets go of all off-heap memory. The last report is read first, since it is made from that. */
  public void close() {
    lastReport = lastReport().map(Suppliers::ofInstance).orElse(null);
    if (engine != null) {
      engine.circuit().kernels().release();
    }
    output.close();
    engine = null;
    segments = new Segments(network);
    beforeSteps = new WeightSnapshot(network);
    network.clearMinibatch();
  }

  public void noteComparison() {
    if (prepare().relaxation().updatesWeights()) {
      warnOnce(
          "Under INCREMENTAL, compareWithBackprop compares the gradient of the last inference step,"
              + " taken after the earlier steps' weight updates, with backprop's before them all.");
    }
  }

  public void notePretraining() {
    warnOnce(
        "pretrain uses each layer's own unsupervised rule, not predictive coding. Only fit does.");
  }

  private void warnOnce(String message) {
    if (noted.add(message)) {
      Warnings.log().warn(message);
    }
  }
}
