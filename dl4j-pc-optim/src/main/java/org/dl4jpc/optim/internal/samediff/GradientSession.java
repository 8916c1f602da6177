package org.dl4jpc.optim.internal.samediff;

import static java.util.Objects.requireNonNull;

import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.dl4jpc.optim.internal.samediff.model.GraphModel;
import org.dl4jpc.optim.report.InferenceListener;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.listeners.At;
import org.nd4j.autodiff.listeners.Listener;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.config.ExecutionResult;
import org.nd4j.autodiff.samediff.config.SDValue;
import org.nd4j.autodiff.samediff.internal.InferenceSession;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.shade.guava.collect.Iterables;
import org.nd4j.shade.guava.collect.Lists;

/**
 * Answers {@code calculateGradients} by inference, and any other question from the user's own
 * graph.
 */
final class GradientSession extends InferenceSession {
  private final GraphTrainer trainer;

  GradientSession(SameDiff standIn, GraphTrainer trainer) {
    super(standIn);
    this.trainer = trainer;
  }

  @Override
  public ExecutionResult output(
      List<String> names,
      Map<String, INDArray> placeholders,
      @Nullable Map<String, SDValue> others,
      @Nullable MultiDataSet batch,
      @Nullable Collection<String> required,
      @Nullable List<Listener> listeners,
      @Nullable At at) {
    SameDiff graph = trainer.graph();
    Map<Boolean, List<String>> byKind =
        names.stream().collect(Collectors.partitioningBy(graph::hasVariable));
    List<String> variables = requireNonNull(byKind.get(true));
    List<String> gradients = requireNonNull(byKind.get(false));
    Map<String, INDArray> results =
        new HashMap<>(variables.isEmpty() ? Map.of() : graph.output(placeholders, variables));
    if (!gradients.isEmpty()) {
      results.putAll(gradients(placeholders, gradients));
    }
    return ExecutionResult.createFrom(names, names.stream().map(results::get).toList());
  }

  private Map<String, INDArray> gradients(Map<String, INDArray> placeholders, List<String> wanted) {
    GraphModel model = trainer.prepare().model();
    List<String> held =
        model.held().stream()
            .filter(name -> wanted.contains(InferenceOp.gradientOf(name)))
            .toList();
    List<InferenceListener> listeners =
        Lists.newArrayList(
            Iterables.filter(trainer.graph().getListeners(), InferenceListener.class));
    model.circuit().letErrorsReachInputs(!held.isEmpty());
    try {
      return trainer.probe(
          placeholders,
          listeners,
          result -> {
            Map<String, INDArray> found = new HashMap<>();
            result
                .gradients()
                .forEach(
                    (name, gradient) -> found.put(InferenceOp.gradientOf(name), gradient.dup()));
            held.forEach(name -> found.put(InferenceOp.gradientOf(name), model.errorAt(name)));
            return found;
          });
    } finally {
      model.circuit().letErrorsReachInputs(false);
    }
  }
}
