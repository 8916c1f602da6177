package org.dl4jpc.optim.internal.dl4j.training;

import static java.util.Objects.requireNonNull;

import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** A copy of all that an update changes, for when a minibatch fails after its first update. */
public final class WeightSnapshot {
  private final Model model;
  private @Nullable INDArray parameters;
  private @Nullable INDArray updaterState;
  private int iteration;
  private double score;

  public WeightSnapshot(Model model) {
    this.model = model;
  }

  public void take() {
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      parameters = copy(model.params(), parameters);
      updaterState = copy(Models.updaterState(model, true), updaterState);
    }
    iteration = BaseOptimizer.getIterationCount(model);
    score = model.score();
  }

  public void restore() {
    model.params().assign(requireNonNull(parameters));
    if (updaterState != null) {
      requireNonNull(Models.updaterState(model, true)).assign(updaterState);
    }
    Models.setIterationCount(model, iteration);
    Models.setScore(model, score);
  }

  private static @Nullable INDArray copy(@Nullable INDArray source, @Nullable INDArray buffer) {
    if (source == null) {
      return null;
    }
    return buffer != null && buffer.equalShapes(source) ? buffer.assign(source) : source.dup();
  }
}
