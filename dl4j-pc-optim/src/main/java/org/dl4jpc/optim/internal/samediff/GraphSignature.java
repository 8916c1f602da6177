package org.dl4jpc.optim.internal.samediff;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.nd4j.autodiff.listeners.Listener;
import org.nd4j.autodiff.listeners.ListenerVariables;
import org.nd4j.autodiff.listeners.Operation;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.TrainingConfig;
import org.nd4j.autodiff.samediff.VariableType;
import org.nd4j.autodiff.samediff.internal.SameDiffOp;
import org.nd4j.autodiff.samediff.internal.Variable;

/** All that an engine is built on. Two are equal as long as a graph has not been edited. */
record GraphSignature(List<String> losses, List<String> observed, List<Object> structure) {
  static GraphSignature of(SameDiff graph) {
    List<Object> structure = new ArrayList<>();
    for (SameDiffOp op : graph.getOps().values()) {
      structure.add(System.identityHashCode(op.getOp()));
      Optional.ofNullable(op.getInputsToOp()).ifPresent(structure::addAll);
    }
    for (Variable variable : graph.getVariables().values()) {
      Collections.addAll(
          structure,
          variable.getName(),
          variable.getVariable().getVariableType(),
          variable.getVariable().dataType());
    }
    TrainingConfig config = graph.getTrainingConfig();
    if (config != null) {
      Stream.of(config.getDataSetFeatureMapping(), config.getDataSetLabelMapping())
          .map(String::valueOf)
          .forEach(structure::add);
    }
    return new GraphSignature(losses(graph), observed(graph), structure);
  }

  /**
   * As stock SameDiff finds them: those marked, those of the configuration, or else the one result.
   * Empty if there are none yet.
   */
  private static List<String> losses(SameDiff graph) {
    TrainingConfig config = graph.getTrainingConfig();
    if (!graph.getLossVariables().isEmpty()) {
      return List.copyOf(graph.getLossVariables());
    }
    if (config != null
        && config.getLossVariables() != null
        && !config.getLossVariables().isEmpty()) {
      return config.getLossVariables().stream().distinct().toList();
    }
    List<String> results =
        graph.getVariables().values().stream()
            .filter(variable -> variable.getVariable().getVariableType() == VariableType.ARRAY)
            .filter(
                variable ->
                    variable.getInputsForOp() == null || variable.getInputsForOp().isEmpty())
            .map(Variable::getName)
            .toList();
    return results.size() == 1 ? results : List.of();
  }

  /** The variables that evaluations and listeners want to see during training. */
  private static List<String> observed(SameDiff graph) {
    Set<String> names = new TreeSet<>();
    TrainingConfig config = graph.getTrainingConfig();
    if (config != null && config.getTrainEvaluations() != null) {
      names.addAll(config.getTrainEvaluations().keySet());
    }
    for (Listener listener : graph.getListeners()) {
      ListenerVariables wanted =
          listener.isActive(Operation.TRAINING) ? listener.requiredVariables(graph) : null;
      if (wanted != null && wanted.trainingVariables() != null) {
        names.addAll(wanted.trainingVariables());
      }
    }
    names.removeIf(
        name ->
            !graph.hasVariable(name)
                || graph.getVariable(name).getVariableType() != VariableType.ARRAY);
    return List.copyOf(names);
  }
}
