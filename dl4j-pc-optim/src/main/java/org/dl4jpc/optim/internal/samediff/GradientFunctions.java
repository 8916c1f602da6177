package org.dl4jpc.optim.internal.samediff;

import java.util.Map;
import java.util.Optional;
import org.dl4jpc.optim.internal.dl4j.Fields;
import org.dl4jpc.optim.internal.samediff.model.GraphModel;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.shade.guava.collect.ForwardingMap;

/**
 * A wrapped graph's map of functions. SameDiff drops its gradient function after some edits, and
 * would then go back to backprop. This map always has the stand-in, for the graph as it is now.
 */
public final class GradientFunctions extends ForwardingMap<String, SameDiff> {
  static final String FIELD = "sameDiffFunctionInstances";
  private static final String GRADIENT = "grad";

  private final Map<String, SameDiff> others;
  private final GraphTrainer trainer;
  private @Nullable GraphModel builtOn;
  private @Nullable SameDiff standIn;

  private GradientFunctions(Map<String, SameDiff> others, GraphTrainer trainer) {
    this.others = others;
    this.trainer = trainer;
  }

  @SuppressWarnings("unchecked") // The field's type.
  private static Map<String, SameDiff> of(SameDiff graph) {
    return (Map<String, SameDiff>) Fields.named(FIELD, graph);
  }

  /** That of a wrapped graph, or of the stand-in that its listeners are given. */
  public static Optional<GraphTrainer> trainerOf(SameDiff graph) {
    return of(graph) instanceof GradientFunctions wrapped
        ? Optional.of(wrapped.trainer)
        : Optional.empty();
  }

  /**
   * If the graph cannot be trained, it throws and changes nothing. One that has no loss yet is
   * checked when it gets one.
   */
  public static void wrap(SameDiff graph, GraphTrainer.Settings settings) {
    GraphTrainer trainer =
        new GraphTrainer(graph, settings, trainerOf(graph).flatMap(GraphTrainer::outputVariance));
    if (!GraphSignature.of(graph).losses().isEmpty()) {
      trainer.prepare();
    }
    unwrap(graph);
    of(graph).remove(GRADIENT);
    Fields.set(FIELD, graph, new GradientFunctions(of(graph), trainer));
  }

  public static void unwrap(SameDiff graph) {
    if (of(graph) instanceof GradientFunctions wrapped) {
      wrapped.trainer.release();
      TunedUpdater.remove(wrapped.trainer.graph());
      Fields.set(FIELD, graph, wrapped.others);
    }
  }

  @Override
  protected Map<String, SameDiff> delegate() {
    return others;
  }

  @Override
  public boolean containsKey(@Nullable Object name) {
    return GRADIENT.equals(name) || others.containsKey(name);
  }

  @Override
  public @Nullable SameDiff get(@Nullable Object name) {
    if (!GRADIENT.equals(name)) {
      return others.get(name);
    }
    GraphModel model = trainer.prepare().model();
    // Stock SameDiff too marks the losses that it has found.
    model.losses().forEach(trainer.graph()::addLossVariable);
    if (standIn == null || model != builtOn) {
      standIn = StandIn.of(trainer, this);
      builtOn = model;
    }
    SameDiff current = standIn;
    current
        .getSessions()
        .computeIfAbsent(
            Thread.currentThread().getId(), thread -> new GradientSession(current, trainer));
    return current;
  }
}
