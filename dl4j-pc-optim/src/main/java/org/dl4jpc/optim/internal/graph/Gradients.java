package org.dl4jpc.optim.internal.graph;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.dl4jpc.optim.internal.predictor.Layers;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The gradient views that a circuit has written, under DL4J's keys. */
public final class Gradients {
  private final Gradient all = new DefaultGradient();
  private final List<INDArray> statistics = new ArrayList<>();
  private final List<INDArray> learned = new ArrayList<>();

  /** The stages are those that errors reach, in the order in which stock DL4J lists their keys. */
  Gradients(List<Stage> stages) {
    for (Stage stage : stages) {
      Layer layer = stage.part.layer();
      if (stage.part.owner() != null && !stage.part.isFrozen()) {
        Set<String> statisticKeys = layer == null ? Set.of() : Layers.statisticKeys(layer);
        Gradient own = stage.predictor().gradient();
        own.gradientForVariable()
            .forEach(
                (key, view) -> {
                  all.setGradientFor(
                      stage.part.key() + "_" + key, view, own.flatteningOrderForVariable(key));
                  (statisticKeys.contains(key) ? statistics : learned).add(view);
                });
      }
    }
  }

  /** DL4J's form of them, given the flat array that they are views of. */
  public Gradient over(INDArray flat) {
    Gradient gradient = new DefaultGradient(flat);
    all.gradientForVariable()
        .forEach(
            (key, view) -> gradient.setGradientFor(key, view, all.flatteningOrderForVariable(key)));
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
