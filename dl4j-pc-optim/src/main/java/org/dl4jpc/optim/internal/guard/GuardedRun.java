package org.dl4jpc.optim.internal.guard;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.rule.Advice;
import org.dl4jpc.optim.internal.rule.Relaxation;
import org.dl4jpc.optim.internal.solver.InferenceContext;
import org.dl4jpc.optim.internal.solver.Outcome;
import org.dl4jpc.optim.report.InferenceException;
import org.dl4jpc.optim.report.InferenceReport;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.guava.base.Suppliers;
import org.nd4j.shade.guava.collect.Iterables;

/**
 * Runs a rule on one minibatch, and lets no NaN, infinity or runaway energy through.
 *
 * <p>A healthy minibatch is checked only at its start and its end. One that fails at the end is run
 * again with a check after every step, to find where it went wrong.
 */
public final class GuardedRun {
  /**
   * How a minibatch went.
   *
   * @param report must be asked for before the circuit's next minibatch
   * @param nextVariance what the automatic output variance becomes with this minibatch's update
   */
  public record Result(
      Outcome outcome, Supplier<InferenceReport> report, Optional<Double> nextVariance) {}

  private final Circuit circuit;
  private final Relaxation relaxation;
  private final Function<Advice, String> remedy;
  private final Scalar energy;
  private final Scalar probe;
  private double ceiling;

  /** For inference alone. */
  public GuardedRun(Circuit circuit, Relaxation relaxation) {
    this(circuit, relaxation, Advice::ifDiverged);
  }

  /** For training, where the weights may be what has diverged. */
  public GuardedRun(Circuit circuit, Relaxation relaxation, WeightMonitor weights) {
    this(circuit, relaxation, weights::remedy);
  }

  private GuardedRun(Circuit circuit, Relaxation relaxation, Function<Advice, String> remedy) {
    this.circuit = circuit;
    this.relaxation = relaxation;
    this.remedy = remedy;
    energy = circuit.kernels().scalar();
    probe = circuit.kernels().scalar();
  }

  public Result run(Minibatch batch) {
    if (relaxation.adaptsVariance()) {
      batch.outputVariance().ifPresent(circuit::setOutputVariance);
    }
    batch.feedForward();
    checkStart();
    Attempt attempt = new Attempt(batch, batch.isWatched() ? batch::onStep : null);
    Outcome outcome = attempt.relax();
    // Under fixed predictions only a report needs the nodes' energy, and no weight bears on it.
    boolean deferred = !relaxation.movesPredictions();
    energy.clear();
    if (!deferred) {
      circuit.addNodeEnergies(energy);
    }
    circuit.addLoss(energy);
    probe.clear();
    if (ceiling < Double.POSITIVE_INFINITY) {
      probe.add(1, energy);
    }
    if (!batch.gradients().isEmpty()) {
      relaxation.writeGradients();
      batch.gradients().forEach(probe::checkFinite);
    }
    if (hasRunAway(probe.read()) || outcome.ending() == Outcome.Ending.DIVERGED) {
      throw failure(batch, outcome);
    }
    return new Result(
        outcome,
        Suppliers.memoize(
            () -> {
              if (deferred) {
                circuit.addNodeEnergies(energy);
              }
              return report(
                  outcome.steps(), outcome.converged().getAsBoolean(), relaxation.halvings());
            }),
        attempt.nextVariance);
  }

  /** Checks the data and the forward pass, and finds the highest energy to end with. */
  private void checkStart() {
    circuit.measureEnergy(probe);
    circuit.faults().addData(probe);
    double start = probe.read();
    int examples = circuit.readout().examples();
    ceiling = relaxation.energyCeiling(start, examples);
    if (!Double.isFinite(start)) {
      boolean usesEnergy = relaxation.energyCeiling(0, examples) < Double.POSITIVE_INFINITY;
      circuit.faults().checkFeedForward(!usesEnergy);
      ceiling = usesEnergy ? Double.MAX_VALUE : Double.POSITIVE_INFINITY;
    }
  }

  private boolean hasRunAway(double batchEnergy) {
    return !(Math.abs(batchEnergy) <= ceiling);
  }

  private InferenceException failure(Minibatch batch, Outcome outcome) {
    boolean ranAway = ceiling < Double.POSITIVE_INFINITY && hasRunAway(energy.read());
    if (!ranAway && outcome.ending() != Outcome.Ending.DIVERGED) {
      return new InferenceException(
          "The weight gradient was NaN or infinite",
          outcome.steps(),
          circuit.faults().layerWithBadGradient().orElse(lastLayer()),
          "",
          circuit.faults().causeOfBadGradient().orElse(Advice.BLAME_THE_WEIGHTS));
    }
    InferenceReport atEnd = report(outcome.steps(), false, relaxation.halvings());
    batch.undo();
    if (relaxation.adaptsVariance()) {
      return diverged(atEnd);
    }
    circuit.restart();

    new Attempt(
            batch,
            report -> {
              if (hasRunAway(report.energy() * circuit.readout().examples())) {
                batch.undo();
                throw diverged(report);
              }
            })
        .relax();
    return diverged(atEnd);
  }

  /** Blames the node with the largest error. */
  private InferenceException diverged(InferenceReport report) {
    String layer =
        report.nodes().stream()
            .max(Comparator.comparingDouble(InferenceReport.Node::error))
            .map(InferenceReport.Node::name)
            .orElse(lastLayer());
    Advice advice = relaxation.advice();
    return new InferenceException(
        "Inference diverged", report.steps(), layer, advice.detail(), remedy.apply(advice));
  }

  private String lastLayer() {
    return Iterables.getLast(circuit.topology().parts()).name();
  }

  /** The state now, with the energy as it was last measured. */
  private InferenceReport report(int steps, boolean converged, int halvings) {
    return new InferenceReport(
        steps,
        converged,
        energy.read() / circuit.readout().examples(),
        circuit.readout().nodes(),
        Math.scalb(relaxation.rate(), -halvings),
        circuit.outputVariance(),
        halvings);
  }

  /** One call of the rule. Where that may start again, its steps are told only once they stand. */
  private final class Attempt implements InferenceContext {
    private final Minibatch batch;
    private final @Nullable Consumer<InferenceReport> watcher;
    private final List<InferenceReport> pending = new ArrayList<>();
    private Optional<Double> nextVariance = Optional.empty();
    private Runnable afterStep = () -> {};

    Attempt(Minibatch batch, @Nullable Consumer<InferenceReport> watcher) {
      this.batch = batch;
      this.watcher = watcher;
    }

    @CanIgnoreReturnValue
    Outcome relax() {
      stepDone(0);
      Outcome outcome = relaxation.relax(this);
      if (watcher != null) {
        pending.forEach(watcher);
      }
      return outcome;
    }

    @Override
    public boolean isWatched() {
      return watcher != null;
    }

    @Override
    public void stepDone(int step) {
      afterStep.run();
      if (watcher != null) {
        circuit.measureEnergy(energy);
        InferenceReport report = report(step, false, step == 0 ? 0 : relaxation.halvings());
        if (relaxation.adaptsVariance()) {
          pending.add(report);
        } else {
          watcher.accept(report);
        }
      }
    }

    @Override
    public void afterEachStep(Runnable work) {
      afterStep = work;
    }

    @Override
    public void startedAgain() {
      pending.clear();
      checkStart();
      stepDone(0);
    }

    @Override
    public Optional<Double> outputVariance() {
      return batch.outputVariance();
    }

    @Override
    public void proposeOutputVariance(double variance) {
      nextVariance = Optional.of(variance);
    }

    @Override
    public void updateWeights() {
      batch.updateWeights();
    }

    @Override
    public long seed() {
      return batch.seed();
    }
  }
}
