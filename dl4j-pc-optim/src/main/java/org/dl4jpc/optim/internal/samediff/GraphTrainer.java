package org.dl4jpc.optim.internal.samediff;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.NodeChoice;
import org.dl4jpc.optim.internal.guard.GuardedRun;
import org.dl4jpc.optim.internal.guard.Minibatch;
import org.dl4jpc.optim.internal.guard.ReachWarnings;
import org.dl4jpc.optim.internal.guard.SignalMonitor;
import org.dl4jpc.optim.internal.guard.TrainingState;
import org.dl4jpc.optim.internal.guard.WeightMonitor;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.RandomState;
import org.dl4jpc.optim.internal.rule.Relaxation;
import org.dl4jpc.optim.internal.samediff.model.GraphModel;
import org.dl4jpc.optim.report.InferenceListener;
import org.dl4jpc.optim.report.InferenceReport;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.TrainingConfig;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.shade.guava.base.Suppliers;

/**
 * Takes minibatches through a SameDiff graph's circuit, and builds that again whenever the graph
 * has been edited.
 */
public final class GraphTrainer implements TrainingState {
  /** An optimizer's settings, as this package sees them. */
  public interface Settings {
    /** Throws if the rule cannot train that circuit. */
    Relaxation relaxation(Circuit circuit);

    NodeChoice nodes();
  }

  /**
   * What a minibatch gave. The arrays last until the next.
   *
   * @param variables each loss, and each observed variable, at the feed-forward pass
   */
  record Result(Map<String, INDArray> gradients, Map<String, INDArray> variables) {}

  /** All that is built on the graph's present ops. */
  record Engine(
      GraphSignature signature,
      GraphModel model,
      Relaxation relaxation,
      GuardedRun run,
      SignalMonitor signals,
      WeightMonitor weights) {}

  private final SameDiff graph;
  private final Settings settings;
  private final StepUpdates updates;
  private @Nullable Engine engine;
  private @Nullable Supplier<InferenceReport> lastReport;
  private Optional<Double> outputVariance;

  GraphTrainer(SameDiff graph, Settings settings, Optional<Double> outputVariance) {
    this.graph = graph;
    this.settings = settings;
    this.outputVariance = outputVariance;
    updates = new StepUpdates(graph);
  }

  public SameDiff graph() {
    return graph;
  }

  public Settings settings() {
    return settings;
  }

  /** Throws if the graph, as it is now, cannot be trained. */
  @CanIgnoreReturnValue
  Engine prepare() {
    GraphSignature signature = GraphSignature.of(graph);
    if (engine == null || !signature.equals(engine.signature())) {
      if (signature.losses().isEmpty()) {
        throw new IllegalStateException(
            "The graph has no loss variable. Call setLossVariables, or markAsLoss on one.");
      }
      Engine built = build(signature);
      release();
      engine = built;
      outputVariance = outputVariance.filter(known -> built.relaxation().adaptsVariance());
    }
    return engine;
  }

  private Engine build(GraphSignature signature) {
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      GraphModel model =
          new GraphModel(graph, signature.losses(), signature.observed(), settings.nodes());
      Circuit circuit = model.circuit();
      Relaxation relaxation = settings.relaxation(circuit);
      ReachWarnings.log(circuit.topology(), relaxation);
      WeightMonitor weights = new WeightMonitor(circuit.topology());
      return new Engine(
          signature,
          model,
          relaxation,
          new GuardedRun(circuit, relaxation, weights),
          new SignalMonitor(circuit, relaxation),
          weights);
    }
  }

  /** Frees the circuit's memory. The last report is read first, since it is made from that. */
  void release() {
    lastReport = lastReport().map(Suppliers::ofInstance).orElse(null);
    if (engine != null) {
      engine.model().circuit().kernels().release();
      engine = null;
    }
  }

  /** The gradient for an update that follows. After any failure, the graph is as it was. */
  Result train(Map<String, INDArray> placeholders, List<InferenceListener> listeners) {
    return run(placeholders, listeners, true, Function.identity());
  }

  /** Reads what it needs of a minibatch's result, and leaves the graph as it was. */
  <T> T probe(
      Map<String, INDArray> placeholders,
      List<InferenceListener> listeners,
      Function<Result, T> reader) {
    return run(placeholders, listeners, false, reader);
  }

  private <T> T run(
      Map<String, INDArray> placeholders,
      List<InferenceListener> listeners,
      boolean forUpdate,
      Function<Result, T> reader) {
    lastReport = null;
    Engine now = prepare();
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      Batch batch = new Batch(now, placeholders, listeners);
      try {
        GuardedRun.Result run = now.run().run(batch);
        double loss = now.model().circuit().readout().score();
        now.signals().afterInference(run.outcome(), loss);
        Result result = new Result(now.model().gradients(), batch.variables);
        if (!forUpdate) {
          batch.undo();
        } else if (now.relaxation().updatesWeights()) {
          now.weights().watchIncrementalLoss(loss);
        }
        outputVariance = forUpdate ? run.nextVariance().or(() -> outputVariance) : outputVariance;
        lastReport = run.report();
        return reader.apply(result);
      } catch (RuntimeException | Error e) {
        batch.undo();
        throw e;
      } finally {
        now.model().endMinibatch();
      }
    }
  }

  @Override
  public Circuit circuit() {
    return prepare().model().circuit();
  }

  @Override
  public Relaxation relaxation() {
    return prepare().relaxation();
  }

  @Override
  public Optional<InferenceReport> lastReport() {
    return Optional.ofNullable(lastReport).map(Supplier::get);
  }

  @Override
  public Optional<Double> outputVariance() {
    return outputVariance;
  }

  @Override
  public Optional<String> starvingRemedy() {
    return prepare().signals().remedy();
  }

  /** The ops on which stock SameDiff would fail, or follow a wrong gradient. */
  public List<String> stockDifferences() {
    return prepare().model().stockDifferences();
  }

  /** Present if the graph's one loss compares its first labels as an output layer would. */
  public Optional<ILossFunction> lossOfLabels() {
    return Stream.ofNullable(graph.getTrainingConfig().getDataSetLabelMapping())
        .flatMap(List::stream)
        .findFirst()
        .flatMap(prepare().model()::lossOf);
  }

  private final class Batch implements Minibatch {
    final Map<String, INDArray> variables = new HashMap<>();
    private final Engine now;
    private final GraphModel model;
    private final Map<String, INDArray> placeholders;
    private final List<InferenceListener> listeners;
    private final Optional<TrainingConfig> config = Optional.ofNullable(graph.getTrainingConfig());
    private final long seed;

    Batch(Engine now, Map<String, INDArray> placeholders, List<InferenceListener> listeners) {
      this.now = now;
      model = now.model();
      this.placeholders = placeholders;
      this.listeners = listeners;
      // A graph has no seed of its own, so that of ND4J's generator serves.
      seed =
          new SplittableRandom(RandomState.current().root()).nextLong()
              + config.map(TrainingConfig::getIterationCount).orElse(0);
      if (now.relaxation().updatesWeights()) {
        updates.save(model.weights());
      }
    }

    @Override
    public void feedForward() {
      model.feedForward(
          placeholders,
          config.map(TrainingConfig::isMinimize).orElse(true) ? 1 : -1,
          now.relaxation().movesPredictions());
      for (int i = 0; i < model.losses().size(); i++) {
        variables.put(model.losses().get(i), Nd4j.scalar(model.circuit().readout().score(i)));
      }
      now.signature().observed().forEach(name -> variables.put(name, model.read(name)));
      now.weights().beforeInference();
      now.signals().beforeInference();
    }

    @Override
    public void undo() {
      if (now.relaxation().updatesWeights()) {
        updates.restore();
        model.weightsChanged();
      }
      model.resetTargets();
    }

    @Override
    public boolean isWatched() {
      return !listeners.isEmpty();
    }

    @Override
    public void onStep(InferenceReport report) {
      listeners.forEach(listener -> listener.onInferenceStep(null, report));
    }

    @Override
    public List<Tensor> gradients() {
      return model.partGradients();
    }

    @Override
    public void updateWeights() {
      Map<String, INDArray> gradients = model.gradients();
      model.circuit().kernels().runNd4j(() -> updates.apply(gradients));
      model.weightsChanged();
    }

    @Override
    public Optional<Double> outputVariance() {
      return outputVariance;
    }

    @Override
    public long seed() {
      return seed;
    }
  }
}
