package org.dl4jpc.optim.internal.guard;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.Comparator;
import java.util.function.IntConsumer;
import java.util.function.Supplier;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.inference.Episode;
import org.dl4jpc.optim.internal.inference.Relaxation;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.RandomState;
import org.dl4jpc.optim.report.InferenceException;
import org.dl4jpc.optim.report.InferenceReport;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.guava.base.Suppliers;

/**
 * Runs a rule on one minibatch, and lets no NaN, infinity or runaway energy through.
 *
 * <p>A healthy minibatch is checked only at its start and its end. One that fails at the end is run
 * again with a check after every step, to find where it went wrong.
 */
public final class GuardedRun {
  /** Energy that grows by this factor has diverged, even if it is still finite. */
  private static final double RUNAWAY = 1e6;

  /** One minibatch, for training or for inference alone. */
  public interface Batch {
    /** Puts the circuit in its starting state, for the first time or again. */
    void feedForward(boolean again);

    default boolean isWatched() {
      return false;
    }

    default void onStep(InferenceReport report) {}

    /** The flat gradient to write and check, or null for inference alone. */
    default @Nullable Tensor gradient() {
      return null;
    }

    default void updateWeights() {
      throw new IllegalStateException("Inference alone changes no weights.");
    }

    default long seed() {
      return 0;
    }
  }

  private final Circuit circuit;
  private final Relaxation relaxation;
  private final Scalar energy;
  private final Scalar probe;

  public GuardedRun(Circuit circuit, Relaxation relaxation) {
    this.circuit = circuit;
    this.relaxation = relaxation;
    energy = circuit.kernels().scalar();
    probe = circuit.kernels().scalar();
  }

  /** Returns the report, which must be asked for before the circuit's next minibatch. */
  public Supplier<InferenceReport> run(Batch batch) {
    RandomState noise = RandomState.current();
    batch.feedForward(false);
    double ceiling = energyCeiling();
    IntConsumer watcher = batch.isWatched() ? step -> batch.onStep(report(step)) : null;
    Relaxation.Outcome outcome = relax(batch, watcher);

    circuit.measureEnergy(energy);
    probe.set(1, energy);
    Tensor gradient = batch.gradient();
    if (gradient != null) {
      relaxation.writeGradients();
      probe.addDot(0, gradient, gradient);
    }
    double finalEnergy = probe.read();
    if (!(Math.abs(finalEnergy) <= ceiling)) {
      InferenceException atEnd = describe(report(outcome.steps()), ceiling);
      noise.restore();
      batch.feedForward(true);
      relax(
          batch,
          step -> {
            InferenceReport report = report(step);
            if (hasRunAway(report, ceiling)) {
              throw describe(report, ceiling);
            }
          });
      throw atEnd;
    }
    return Suppliers.memoize(
        () ->
            circuit
                .readout()
                .report(outcome.steps(), outcome.converged().getAsBoolean(), finalEnergy));
  }

  /** Checks the starting state, and returns the highest energy that inference may end with. */
  private double energyCeiling() {
    circuit.measureEnergy(probe);
    circuit.faults().addData(probe);
    double start = probe.read();
    if (!Double.isFinite(start)) {
      circuit.faults().checkFeedForward();
    }
    // Only a descent is bound to stay near its starting energy. Other rules' errors are gradients.
    boolean descends = relaxation.movesPredictions() && Double.isFinite(start);
    return descends ? RUNAWAY * (Math.abs(start) + circuit.readout().examples()) : Double.MAX_VALUE;
  }

  @CanIgnoreReturnValue
  private Relaxation.Outcome relax(Batch batch, @Nullable IntConsumer watcher) {
    Episode episode =
        new Episode() {
          @Override
          public boolean isWatched() {
            return watcher != null;
          }

          @Override
          public void stepDone(int step) {
            if (watcher != null) {
              watcher.accept(step);
            }
          }

          @Override
          public void updateWeights() {
            batch.updateWeights();
          }

          @Override
          public long seed() {
            return batch.seed();
          }
        };
    episode.stepDone(0);
    return relaxation.relax(episode);
  }

  private InferenceReport report(int step) {
    circuit.measureEnergy(energy);
    return circuit.readout().report(step, false, energy.read());
  }

  private boolean hasRunAway(InferenceReport report, double ceiling) {
    return !(Math.abs(report.energy()) * circuit.readout().examples() <= ceiling);
  }

  /**
   * Blames the node with the largest error or, if the energy is sound, the gradient that is not.
   */
  private InferenceException describe(InferenceReport report, double ceiling) {
    String last = circuit.topology().parts().get(circuit.topology().parts().size() - 1).name();
    if (hasRunAway(report, ceiling)) {
      return relaxation.diverged(
          report.steps(),
          report.nodes().stream()
              .max(Comparator.comparingDouble(InferenceReport.Node::error))
              .map(InferenceReport.Node::name)
              .orElse(last));
    }
    return new InferenceException(
        "The weight gradient was NaN or infinite",
        report.steps(),
        circuit.faults().layerWithBadGradient().orElse(last),
        "",
        "Scale the data down, or lower the learning rate.");
  }
}
