package org.dl4jpc.optim.internal.guard;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.graph.Topology;
import org.dl4jpc.optim.internal.rule.Advice;
import org.dl4jpc.optim.internal.rule.Incremental;
import org.dl4jpc.optim.internal.support.Decimals;
import org.dl4jpc.optim.internal.support.Warnings;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Tells blown-up weights from sound ones, by how they have grown since the first minibatch. */
public final class WeightMonitor {
  private static final double GROWN = 2;
  private static final double BLOWN_UP = 10;

  /** A root mean square that ordinary weights never reach, for a model that arrives blown up. */
  private static final double HUGE = 30;

  private static final double LOSS_BLOWN_UP = 3;
  private static final int BAD_MINIBATCHES = 3;

  private final List<Part> layers;
  private double[] firstSizes = {};
  private double firstLoss = Double.NaN;
  private int badMinibatches;
  private boolean told;

  public WeightMonitor(Topology topology) {
    layers = topology.parts().stream().filter(Part::isTrainable).toList();
  }

  public void beforeInference() {
    if (firstSizes.length == 0) {
      firstSizes = layers.stream().mapToDouble(WeightMonitor::size).toArray();
    }
  }

  /** Warns once if the loss stays far above its start, and the weights have grown with it. */
  public void watchIncrementalLoss(double loss) {
    if (Double.isNaN(firstLoss)) {
      firstLoss = loss;
    }
    boolean bad = loss > firstLoss + LOSS_BLOWN_UP * Math.max(1, Math.abs(firstLoss));
    badMinibatches = bad ? badMinibatches + 1 : 0;
    List<String> grown = !told && badMinibatches >= BAD_MINIBATCHES ? grownBy(GROWN) : List.of();
    if (!grown.isEmpty()) {
      told = true;
      Warnings.log()
          .warn(
              "The loss has blown up from {} to {}, and with it the weights of {}. {}",
              Decimals.of(firstLoss),
              Decimals.of(loss),
              grown,
              Incremental.LOWER_THE_LEARNING_RATE);
    }
  }

  /** The remedy for a divergence, given the rule's own advice. */
  String remedy(Advice advice) {
    String ifSound = advice.ifDiverged();
    if (advice.coversWeights()) {
      return ifSound;
    }
    List<String> blownUp = grownBy(BLOWN_UP);
    if (!blownUp.isEmpty()) {
      return "Earlier updates have blown up the weights of %s. Lower the learning rate, and go back to an earlier checkpoint."
          .formatted(blownUp);
    }
    boolean large =
        !grownBy(GROWN).isEmpty() || layers.stream().anyMatch(layer -> size(layer) > HUGE);
    return large
        ? ifSound + " The weights have grown large, so a lower learning rate may also help."
        : ifSound;
  }

  /** A layer that starts at or near zero has no size to compare with. */
  private List<String> grownBy(double factor) {
    double least = Arrays.stream(firstSizes).average().orElse(0) / 10;
    return IntStream.range(0, firstSizes.length)
        .filter(i -> !(size(layers.get(i)) <= factor * Math.max(firstSizes[i], least)))
        .mapToObj(i -> layers.get(i).name())
        .toList();
  }

  private static double size(Part layer) {
    double squares = 0;
    long count = 0;
    for (INDArray parameter : layer.component().learnedParameters().values()) {
      squares += Math.pow(parameter.norm2Number().doubleValue(), 2);
      count += parameter.length();
    }
    return Math.sqrt(squares / count);
  }
}
