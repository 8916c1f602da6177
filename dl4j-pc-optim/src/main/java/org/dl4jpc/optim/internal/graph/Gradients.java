package org.dl4jpc.optim.internal.graph;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.dl4jpc.optim.internal.predictor.Layers;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.guava.collect.Iterables;

/** The gradient views that a circuit has written, under DL4J's keys. */
public final class Gradients {
  private final Map<String, INDArray> all = new LinkedHashMap<>();
  private final List<INDArray> statistics = new ArrayList<>();
  private final List<INDArray> learned = new ArrayList<>();

  Gradients(List<List<Stage>> levels) {
    for (Stage stage : Iterables.concat(levels)) {
      Layer layer = stage.part.layer();
      if (stage.part.owner() != null && !stage.part.isFrozen()) {
        Set<String> statisticKeys = layer == null ? Set.of() : Layers.statisticKeys(layer);
        stage
            .predictor()
            .gradient()
            .forEach(
                (key, view) -> {
                  all.put(stage.part.key() + "_" + key, view);
                  (statisticKeys.contains(key) ? statistics : learned).add(view);
                });
      }
    }
  }

  /** DL4J's form of them, given the flat array that they are views of. */
  public Gradient over(INDArray flat) {
    Gradient gradient = new DefaultGradient(flat);
    gradient.gradientForVariable().putAll(all);
    return gradient;
  }

  /** Scales all but the running statistics. */
  public void scale(double factor) {
    learned.forEach(view -> view.muli(factor));
  }

  /** Keeps the running statistics still in the next update. */
  public void dropStatistics() {
    statistics.forEach(view -> view.assign(0));
  }
}
