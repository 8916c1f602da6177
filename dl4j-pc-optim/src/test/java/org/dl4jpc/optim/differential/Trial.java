package org.dl4jpc.optim.differential;

import static org.assertj.core.api.Assertions.assertThat;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Checks.onGeneralPredictors;
import static org.dl4jpc.optim.testing.Checks.onPortableKernels;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.deeplearning4j.exception.DL4JException;
import org.deeplearning4j.nn.api.Model;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.internal.support.Warnings;
import org.dl4jpc.optim.testing.EnergySlopes;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Takes a drawn model through some minibatches by stock DL4J, and holds each of our three ways to
 * that.
 */
final class Trial {
  private static final int MINIBATCHES = 3;
  private static final int PROBES = 8;

  /** The ways to run a model. Each is the right answer for those after it. */
  enum Way {
    STOCK,
    GENERAL,
    PORTABLE,
    CPU
  }

  private record Step(Observation.State start, Minibatches.Drawn batch, Observation expected) {}

  private final Design.Numbers numbers;
  private final Design design;
  private final PcOptimizer optimizer;
  private final Way leader;
  private final List<Step> steps = new ArrayList<>();

  private Trial(Design.Numbers numbers) {
    this.numbers = numbers;
    design = new Design(numbers);
    // The second sends many errors through each layer, where the others send one.
    optimizer =
        design.draw.of(
            PcOptimizer.defaults(),
            PcOptimizer.builder().steps(12).build(),
            rule(Rule.Z_IL).build());
    leader = StockFaults.firstSoundWay(design);
  }

  /** False if there was nothing to compare, since stock DL4J cannot train the model. */
  static boolean run(Design.Numbers numbers) {
    Trial trial;
    try {
      trial = new Trial(numbers);
    } catch (IllegalStateException | IllegalArgumentException | DL4JException doesNotFit) {
      return false;
    }
    if (trial.design.mayPoolOnlyPadding() || trial.design.mistakesPooledSeries()) {
      return false;
    }
    trial.lead();

    for (Way way : Way.values()) {
      if (!trial.steps.isEmpty()
          && way.compareTo(trial.leader) > 0
          && (way != Way.CPU || trial.design.type == DataType.FLOAT)) {
        trial.follow(way);
      }
    }
    if (!trial.steps.isEmpty()
        && trial.design.type == DataType.DOUBLE
        && trial.design.segment == 0
        && !trial.design.large
        && trial.isSmooth()) {
      trial.checkEnergy();
    }
    return !trial.steps.isEmpty();
  }

  /**
   * Whether the first minibatch keeps clear of layer norm's singular point, and of where losses
   * clip.
   */
  private boolean isSmooth() {
    return steps.get(0).batch().flavour() == Minibatches.Flavour.PLAIN
        && !(design.mentions("XENT|KLD|NegativeLog")
            && Arrays.stream(steps.get(0).expected().figures().get("output"))
                .anyMatch(probability -> probability < 1e-3 || probability > 1 - 1e-3));
  }

  /** A rule that moves values answers to the energy, and not to stock DL4J. */
  private void checkEnergy() {
    Minibatches.Drawn batch = steps.get(0).batch();
    for (Way way : List.of(Way.GENERAL, Way.PORTABLE)) {
      if (!StockFaults.hasTrueSlopes(design, way, batch.data())) {
        continue;
      }
      assertThat(
              on(
                  way,
                  rule(Rule.STRICT).build(),
                  (Model model) -> {
                    // A bias of zero would put a padded pixel on its activation's kink.
                    model.params().addi(noise(1, model.params().shape()).muli(0.02));
                    return new EnergySlopes(model, batch.data()).mismatches();
                  }))
          .as("the energy's slopes under %s (%s)", way, batch.description())
          .isEmpty();
    }
  }

  private <T> T on(Way way, Function<Model, T> work) {
    return on(way, optimizer, work);
  }

  private <T> T on(Way way, PcOptimizer settings, Function<Model, T> work) {
    Model stock = new Design(numbers).build(way == Way.STOCK);
    Supplier<T> wrapped = () -> work.apply(settings.wrapModel(stock));
    return Warnings.muted(
        () ->
            switch (way) {
              case STOCK -> work.apply(stock);
              case GENERAL -> onGeneralPredictors(wrapped);
              case PORTABLE -> onPortableKernels(wrapped);
              case CPU -> wrapped.get();
            });
  }

  /** Records minibatches until the leader fails or leaves the finite numbers. */
  private void lead() {
    Minibatches batches = new Minibatches(design);
    try {
      on(
          leader,
          model -> {
            for (int i = 0; i < MINIBATCHES; i++) {
              Minibatches.Drawn batch =
                  batches.next(
                      features ->
                          Observation.output(
                              model,
                              new org.nd4j.linalg.dataset.MultiDataSet(features.dup(), null)));
              Observation.State start = Observation.State.of(model);
              Observation seen = Observation.of(model, start, batch.data());
              if (!seen.isFinite()) {
                break;
              }
              steps.add(new Step(start, batch, seen));
              // Gradient normalisation can make a running variance negative.
              if (model.paramTable().entrySet().stream()
                  .anyMatch(
                      each ->
                          each.getKey().endsWith("_var")
                              && each.getValue().minNumber().doubleValue() <= 0)) {
                break;
              }
            }
            return model;
          });
    } catch (RuntimeException cannotTrain) {

      Nd4j.getMemoryManager().setCurrentWorkspace(null);
      Nd4j.getWorkspaceManager().destroyAllWorkspacesForCurrentThread();
    }
  }

  /** Each minibatch starts from the leader's state, so that rounding does not add up. */
  private void follow(Way way) {

    on(
        way,
        model -> {
          for (Step step : steps) {
            double tolerance =
                design.type == DataType.DOUBLE
                    ? 2e-6
                    : step.expected().isSaturated() && design.mentions("sigmoid|tanh")
                        ? 2e-2
                        : 5e-4;
            String place =
                "%s against %s under %s, minibatch %d (%s)"
                    .formatted(
                        way, leader, optimizer, steps.indexOf(step), step.batch().description());
            Observation seen =
                assertDoesNotThrow(
                    () -> Observation.of(model, step.start(), step.batch().data()), place);
            for (String figure : step.expected().figures().keySet()) {
              double gap = step.expected().gap(figure, seen);
              if (isComparable(step, figure)
                  && !(gap <= tolerance)
                  && !isRounding(step, figure, gap)) {
                throw new AssertionError(
                    "The %s differs by %.2g: %s".formatted(figure, gap, place));
              }
            }
          }
          return model;
        });
  }

  private boolean isComparable(Step step, String figure) {
    MultiDataSet data = step.batch().data();
    return Set.of("output", "score").contains(figure)
        || !(StockFaults.mayDropOtherUnits(design, data)
            || (leader == Way.STOCK
                && figure.equals(Observation.FIT_SCORE)
                && StockFaults.misscores(design, data)));
  }

  /** Whether the leader itself moves about as far when its numbers change in their last digits. */
  private boolean isRounding(Step step, String figure, double gap) {

    return on(
        leader,
        model ->
            IntStream.range(0, PROBES)
                .anyMatch(
                    probe -> {
                      double digit =
                          Math.scalb(design.type == DataType.FLOAT ? 2e-7 : 1e-15, probe);
                      INDArray parameters = step.start().parameters();
                      MultiDataSet data = Observation.copy(step.batch().data());
                      if (!design.embedded && probe % 2 == 1) {
                        // ND4J's tanh is only that exact near zero.
                        INDArray features = data.getFeatures(0);
                        features.addi(
                            noise(probe, features.shape()).muli(digit / 4).castTo(design.type));
                      }
                      INDArray nudged =
                          parameters.mul(
                              noise(probe, parameters.shape())
                                  .muli(digit)
                                  .addi(1)
                                  .castTo(design.type));
                      Observation other =
                          Observation.of(
                              model,
                              new Observation.State(
                                  nudged, step.start().updater(), step.start().iteration()),
                              data);
                      return !other.isFinite() || step.expected().gap(figure, other) > gap / 20;
                    }));
  }
}
