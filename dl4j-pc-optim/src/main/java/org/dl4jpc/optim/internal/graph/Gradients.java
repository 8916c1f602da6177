package org.dl4jpc.optim.internal.graph;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.dl4jpc.optim.internal.predictor.ParameterGradient;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The gradients that a circuit has written, each under its part's key and its own. */
public final class Gradients {
  private final List<ParameterGradient> all = new ArrayList<>();
  private final List<INDArray> statistics = new ArrayList<>();
  private final List<INDArray> learned = new ArrayList<>();

  /** The stages are those that errors reach, in the order in which their framework lists them. */
  Gradients(List<Stage> stages) {
    for (Stage stage : stages) {
      if (stage.learns) {
        Set<String> statisticKeys = stage.part.component().statisticKeys();
        for (ParameterGradient own : stage.predictor().gradient()) {
          all.add(
              new ParameterGradient(stage.part.key() + "_" + own.key(), own.view(), own.order()));
          (statisticKeys.contains(own.key()) ? statistics : learned).add(own.view());
        }
      }
    }
  }

  public List<ParameterGradient> all() {
    return all;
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
