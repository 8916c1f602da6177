package org.dl4jpc.optim.internal.samediff.model;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.commons.lang3.StringUtils;
import org.dl4jpc.layers.internal.NodeEnergy;
import org.dl4jpc.optim.internal.graph.Component;
import org.dl4jpc.optim.internal.graph.Trait;
import org.dl4jpc.optim.internal.guard.Updaters;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.guava.base.Throwables;
import org.nd4j.shade.guava.collect.Maps;

/** What the engine needs to know about some ops of a graph. */
record OpComponent(
    String type, String name, Set<Trait> traits, List<String> weights, SameDiff graph)
    implements Component {
  @Override
  public Map<String, INDArray> learnedParameters() {
    return Maps.toMap(weights, weight -> graph.getVariable(weight).getArr());
  }

  @Override
  public Set<String> statisticKeys() {
    return Set.of();
  }

  @Override
  public @Nullable NodeEnergy energy() {
    return null;
  }

  @Override
  public boolean updaterUndoesScale() {
    return graph.getTrainingConfig() != null
        && Updaters.undoScale(
            graph.getTrainingConfig().getUpdater(), graph.getTrainingConfig().getRegularization());
  }

  @Override
  public boolean scoreDisagreesWithGradient(INDArray labels) {
    return false;
  }

  @Override
  public RuntimeException explain(RuntimeException cause, Tensor[] inputs) {
    return new IllegalArgumentException(
        "The variable \"%s\" (%s) could not be computed: %s. The weights are unchanged. Check that the data fits the graph, which its output method also shows."
            .formatted(
                name,
                type,
                StringUtils.removeEnd(Throwables.getRootCause(cause).getMessage(), ".")),
        cause);
  }

  @Override
  public Optional<String> explainNonFinite() {
    return Optional.empty();
  }
}
