package org.dl4jpc.optim.internal.samediff;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.TrainingConfig;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.GradientUpdater;
import org.nd4j.linalg.learning.regularization.Regularization;

/**
 * The weight updates that a rule makes during inference, as SameDiff would make them, and the way
 * back.
 */
final class StepUpdates {
  private final SameDiff graph;

  /** For a graph that has not begun to train, and has none of its own. */
  private final Map<String, GradientUpdater<?>> ownUpdaters = new HashMap<>();

  private final List<INDArray> copies = new ArrayList<>();
  private List<INDArray> saved = List.of();

  StepUpdates(SameDiff graph) {
    this.graph = graph;
  }

  private TrainingConfig config() {
    if (graph.getTrainingConfig() == null) {
      throw new IllegalStateException(
          "INCREMENTAL updates the weights during inference, and the graph has no updater. Call"
              + " setTrainingConfig first.");
    }
    return graph.getTrainingConfig();
  }

  private GradientUpdater<?> updaterOf(String name) {
    if (graph.getUpdaterMap() != null && graph.getUpdaterMap().containsKey(name)) {
      return graph.getUpdaterMap().get(name);
    }
    return ownUpdaters.computeIfAbsent(
        name,
        unused -> {
          INDArray weights = graph.getVariable(name).getArr();
          long size = config().getUpdater().stateSize(weights.length());
          INDArray state = size == 0 ? null : Nd4j.create(weights.dataType(), 1, size);
          GradientUpdater<?> updater = config().getUpdater().instantiate(state, false);
          updater.setStateViewArray(state, weights.shape(), weights.ordering(), true);
          return updater;
        });
  }

  /** Remembers the weights and their updaters' state. */
  void save(List<String> weights) {
    saved =
        weights.stream()
            .flatMap(
                name ->
                    Stream.concat(
                        Stream.of(graph.getVariable(name).getArr()),
                        updaterOf(name).getState().values().stream()))
            .toList();
    for (int i = 0; i < saved.size(); i++) {
      INDArray array = saved.get(i);
      if (i == copies.size()) {
        copies.add(array.dup());
      } else if (copies.get(i).equalShapes(array)) {
        copies.get(i).assign(array);
      } else {
        copies.set(i, array.dup());
      }
    }
  }

  void restore() {
    for (int i = 0; i < saved.size(); i++) {
      saved.get(i).assign(copies.get(i));
    }
  }

  /** It overwrites the gradients. */
  void apply(Map<String, INDArray> gradients) {
    TrainingConfig config = config();
    gradients.forEach(
        (name, update) -> {
          INDArray weights = graph.getVariable(name).getArr();
          regularise(Regularization.ApplyStep.BEFORE_UPDATER, weights, update);
          updaterOf(name).applyUpdater(update, config.getIterationCount(), config.getEpochCount());
          regularise(Regularization.ApplyStep.POST_UPDATER, weights, update);
          if (config.isMinimize()) {
            weights.subi(update);
          } else {
            weights.addi(update);
          }
        });
  }

  private void regularise(Regularization.ApplyStep step, INDArray weights, INDArray update) {
    TrainingConfig config = config();
    int iteration = config.getIterationCount();
    int epoch = config.getEpochCount();
    double rate =
        config.getUpdater().hasLearningRate()
            ? config.getUpdater().getLearningRate(iteration, epoch)
            : 1;
    Stream.ofNullable(config.getRegularization())
        .flatMap(List::stream)
        .filter(penalty -> penalty.applyStep() == step)
        .forEach(penalty -> penalty.apply(weights, update, rate, iteration, epoch));
  }
}
