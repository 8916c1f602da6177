package org.dl4jpc.optim.internal.guard;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.graph.Topology;
import org.dl4jpc.optim.internal.graph.ValueNode;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.rule.Relaxation;
import org.dl4jpc.optim.internal.solver.Outcome;
import org.dl4jpc.optim.internal.support.Decimals;
import org.dl4jpc.optim.internal.support.Warnings;
import org.jspecify.annotations.Nullable;

/**
 * Warns, once, of layers that inference leaves with almost no signal.
 *
 * <p>Now and then it sends the feed-forward error through the whole graph, only to learn its size
 * at each node, and compares that with what inference brings there.
 */
public final class SignalMonitor {
  private static final int FIRST_SAMPLE = 10;
  private static final int HEALTHY_INTERVAL = 100;
  private static final int SUSPECT_INTERVAL = 5;
  private static final int STARVED_SAMPLES = 3;
  private static final double LEAST_SHARE = 0.01;

  /** Adam and its kin undo any scale, until their epsilon outweighs the gradient. */
  private static final double LEAST_RESCALED_SHARE = 1e-5;

  /** Below this loss for each example, step control may give up on rounding alone. */
  private static final double SOLVED = 1e-6;

  private final Circuit circuit;
  private final Relaxation relaxation;
  private final Scalar squares;
  private final double[] fullSizes;
  private final double[] shares;
  private final Set<String> suspects = new LinkedHashSet<>();
  private int untilSample = FIRST_SAMPLE;
  private int starvedSamples;
  private boolean watching;
  private boolean givingUpTold;

  public SignalMonitor(Circuit circuit, Relaxation relaxation) {
    this.circuit = circuit;
    this.relaxation = relaxation;
    squares = circuit.kernels().scalar();
    fullSizes = new double[circuit.topology().parts().size()];
    shares = new double[fullSizes.length];
    watching = remedy().isPresent();
  }

  /** Free causes are meant to absorb the error, so backprop is no measure for such a model. */
  public Optional<String> remedy() {
    return Optional.ofNullable(relaxation.advice().ifStarved())
        .filter(advice -> circuit.topology().parts().stream().noneMatch(Part::isLatent));
  }

  /** Called with the circuit at its feed-forward values, where it leaves it. */
  public void beforeInference() {
    if (watching && untilSample == 1) {
      circuit.sendErrorsThroughNodes();
      circuit.nodes().forEach(node -> fullSizes[node.place()] = size(node.feedback()));
      circuit.forgetFeedback(true);
    }
  }

  public void afterInference(Outcome outcome, double loss) {
    if (outcome.ending() == Outcome.Ending.GAVE_UP && !givingUpTold && Math.abs(loss) > SOLVED) {
      givingUpTold = true;
      warnOfGivingUp(outcome.steps());
    }
    if (watching && --untilSample == 0) {
      judgeSample();
    }
  }

  private void warnOfGivingUp(int steps) {
    Topology topology = circuit.topology();
    List<String> unreached = topology.trainableBehind(place -> topology.distance(place) > steps);
    Warnings.log()
        .warn(
            "Step control gave up after {} steps, since no rate down to {} lowered the energy. {}"
                + " Lower inferenceRate. If the loss or a layer has a gradient that is not that of"
                + " its score, use the solver MOMENTUM, which has no step control.",
            steps,
            Decimals.of(Math.scalb(relaxation.rate(), -relaxation.halvings())),
            unreached.isEmpty()
                ? topology.trainableBehind(place -> true) + " got only part of their signal."
                : unreached + " got no signal.");
  }

  private void judgeSample() {
    List<String> starved = starvedLayers();
    if (starvedSamples == 0) {
      suspects.addAll(starved);
    }
    suspects.retainAll(starved);
    starvedSamples = suspects.isEmpty() ? 0 : starvedSamples + 1;
    untilSample = suspects.isEmpty() ? HEALTHY_INTERVAL : SUSPECT_INTERVAL;
    if (starvedSamples == STARVED_SAMPLES) {
      watching = false;
      Warnings.log()
          .warn(
              "For many minibatches, {} have got almost none of their signal: down to {} of"
                  + " backprop's, at {}. They will hardly learn. {}",
              suspects,
              Decimals.of(
                  circuit.nodes().stream()
                      .mapToDouble(node -> shares[node.place()])
                      .min()
                      .orElse(0)),
              relaxation.describe(),
              relaxation.advice().ifStarved());
    }
  }

  /** Those beyond the steps' reach were named at {@code wrap}. */
  private List<String> starvedLayers() {
    for (ValueNode node : circuit.nodes()) {
      double full = fullSizes[node.place()] * relaxation.signalScale();
      shares[node.place()] =
          full > 0 && node.distance() <= relaxation.reach() ? size(node.signal()) / full : 1;
    }
    Topology topology = circuit.topology();
    List<String> evenIfRescaled =
        topology.trainableBehind(place -> shares[place] < LEAST_RESCALED_SHARE);
    Set<String> rescaled =
        topology.parts().stream()
            .filter(SignalMonitor::isRescaled)
            .map(Part::name)
            .collect(Collectors.toSet());
    return topology.trainableBehind(place -> shares[place] < LEAST_SHARE).stream()
        .filter(name -> !rescaled.contains(name) || evenIfRescaled.contains(name))
        .toList();
  }

  /** The share of backprop's signal below which a layer hardly learns. */
  public static double leastShare(Part part) {
    return isRescaled(part) ? LEAST_RESCALED_SHARE : LEAST_SHARE;
  }

  /** Whether a part learns as fast from a small signal. */
  private static boolean isRescaled(Part part) {
    return part.isTrainable() && part.component().updaterUndoesScale();
  }

  private double size(@Nullable Tensor tensor) {
    squares.clear();
    if (tensor != null) {
      squares.addDot(1, tensor, tensor);
    }
    return Math.sqrt(squares.read());
  }
}
