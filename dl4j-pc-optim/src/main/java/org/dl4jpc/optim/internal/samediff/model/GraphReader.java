package org.dl4jpc.optim.internal.samediff.model;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.dl4jpc.optim.internal.graph.NodeChoice;
import org.dl4jpc.optim.internal.graph.Part;
import org.dl4jpc.optim.internal.graph.Trait;
import org.dl4jpc.optim.internal.op.BufferPool;
import org.dl4jpc.optim.internal.predictor.Predictors;
import org.dl4jpc.optim.internal.predictor.Target;
import org.dl4jpc.optim.internal.predictor.TunedPredictor;
import org.dl4jpc.optim.internal.samediff.eval.Call;
import org.dl4jpc.optim.internal.samediff.eval.Corrections;
import org.dl4jpc.optim.internal.samediff.eval.OpGraph;
import org.dl4jpc.optim.internal.samediff.eval.Values;
import org.dl4jpc.optim.internal.samediff.predictor.GeneralLoss;
import org.dl4jpc.optim.internal.samediff.predictor.GeneralSegment;
import org.dl4jpc.optim.internal.samediff.predictor.LossTerm;
import org.dl4jpc.optim.internal.samediff.predictor.Lowering;
import org.dl4jpc.optim.internal.samediff.predictor.Segment;
import org.dl4jpc.optim.internal.samediff.predictor.TunedLoss;
import org.dl4jpc.optim.internal.samediff.predictor.TunedSegment;
import org.dl4jpc.optim.internal.samediff.predictor.WeightGradients;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.ops.custom.Invoke;
import org.nd4j.linalg.api.ops.impl.controlflow.compat.BaseCompatOp;
import org.nd4j.linalg.api.ops.impl.layers.ExternalErrorsFunction;
import org.nd4j.linalg.api.ops.impl.shape.tensorops.BaseTensorOp;
import org.nd4j.shade.guava.collect.ImmutableList;
import org.nd4j.shade.guava.collect.Maps;
import org.nd4j.shade.guava.collect.Sets;
import org.nd4j.shade.guava.graph.Traverser;

/** Turns the ops that a graph's losses depend on into parts. */
final class GraphReader {
  final List<Part> parts = new ArrayList<>();

  /** Each placeholder's and each segment's, by the variable that it holds. Losses have none. */
  final Map<String, Integer> places = new HashMap<>();

  final Map<Integer, WeightGradients> gradients = new TreeMap<>();
  final Map<Target, String> labels = new LinkedHashMap<>();
  final NodeSites sites;
  private final SameDiff source;
  private final OpGraph graph;
  private final Values values;
  private final BufferPool buffers;
  private final Segmenter segmenter;

  /** The first of the inputs tells the size of a minibatch. */
  GraphReader(
      SameDiff source,
      OpGraph graph,
      Values values,
      List<String> inputs,
      List<String> losses,
      NodeChoice choice) {
    this.source = source;
    this.graph = graph;
    this.values = values;
    buffers = new BufferPool(values.kernels());
    graph.calls().forEach(this::refuseIfUntrainable);
    sites = new NodeSites(graph, values, losses, choice);
    Set<String> cuts = Sets.union(sites.nodes(), Set.copyOf(losses));
    segmenter =
        new Segmenter(
            graph, new Lowering(graph, values, values.withoutData()::get, buffers), sites, cuts);

    inputs.forEach(this::addInput);
    Map<String, Optional<LossTerm>> terms =
        Maps.toMap(losses, loss -> LossTerm.of(loss, graph, cuts));
    Map<String, Segment> ends =
        Maps.toMap(losses, loss -> segmenter.ofLoss(loss, requireNonNull(terms.get(loss))));
    Map<String, Segment> segments = new HashMap<>();
    Traverser<String> upstream =
        Traverser.forGraph(
            name ->
                places.containsKey(name)
                    ? List.of()
                    : segments.computeIfAbsent(name, segmenter::endingWith).inputs());
    for (String name :
        ImmutableList.copyOf(
            upstream.depthFirstPostOrder(
                ends.values().stream().flatMap(end -> end.inputs().stream()).toList()))) {
      Optional.ofNullable(segments.get(name)).ifPresent(this::addHidden);
    }
    ends.forEach((loss, end) -> addOutput(end, requireNonNull(terms.get(loss))));
  }

  private void refuseIfUntrainable(Call call) {
    if (call.op() instanceof BaseCompatOp
        || call.op() instanceof BaseTensorOp
        || call.is(Invoke.class)) {
      throw new IllegalArgumentException(
          call.label()
              + " belongs to a loop, a branch, a tensor array or a called function, which cannot be"
              + " cut into predictions. Unroll a loop, write a function's ops out, and choose"
              + " between values by multiplying them with a mask.");
    }
    if (call.is(ExternalErrorsFunction.class)) {
      throw new IllegalArgumentException(
          call.label()
              + " takes errors from outside, and has no energy. Make the loss the sum of the output"
              + " times a placeholder for those errors.");
    }
    if (graph.carriesError(call) && Corrections.hasNoDerivative(call, graph)) {
      throw new IllegalArgumentException(
          call.label()
              + " has no derivative in SameDiff, and errors must pass it to reach a weight. Write"
              + " it from other ops, or make the weights before it constants.");
    }
  }

  private void addInput(String name) {
    List<String> mapped =
        source.getTrainingConfig() == null
            ? null
            : source.getTrainingConfig().getDataSetLabelMapping();
    Set<Trait> traits =
        mapped != null && mapped.contains(name) ? Set.of(Trait.HOLDS_LABELS) : Set.of();
    places.put(name, parts.size());
    parts.add(
        new Part(
            Part.Kind.INPUT,
            name,
            name,
            List.of(),
            new OpComponent("placeholder", name, traits, List.of(), source),
            null,
            null,
            null));
  }

  private boolean mayTune() {
    return values.kernels().fault().isEmpty();
  }

  private void addHidden(Segment segment) {
    WeightGradients own = new WeightGradients(segment.weights(), values);
    Set<Trait> traits = EnumSet.noneOf(Trait.class);
    if (sites.isInOutputLayer(segment.output())) {
      traits.add(Trait.IN_OUTPUT_LAYER);
    }
    if (segment.calls().get(0).inputs().stream().noneMatch(segment.inputs()::contains)) {
      traits.add(Trait.STOPS_ERRORS);
    }
    places.put(segment.output(), parts.size());
    TunedPredictor tuned =
        mayTune() && segmenter.isTuned(segment)
            ? new TunedSegment(segment, own, graph, values, buffers)
            : null;
    add(
        segment,
        traits,
        own,
        new Predictors(new GeneralSegment(segment, own, values), tuned),
        null);
  }

  private void addOutput(Segment segment, Optional<LossTerm> term) {
    WeightGradients own = new WeightGradients(segment.weights(), values);
    Target target = new Target();
    term.ifPresent(known -> labels.put(target, known.labels()));
    Set<Trait> traits =
        term.isEmpty() ? EnumSet.of(Trait.HAS_NO_LABELS_TO_NUDGE) : EnumSet.noneOf(Trait.class);
    TunedPredictor tuned =
        mayTune() ? TunedLoss.of(segment, term, target, graph, values, buffers) : null;
    add(
        segment,
        traits,
        own,
        new Predictors(new GeneralLoss(segment, term, target, own, values), tuned),
        target);
  }

  private void add(
      Segment segment,
      Set<Trait> traits,
      WeightGradients own,
      Predictors predictors,
      @Nullable Target target) {
    if (!segment.weights().isEmpty()) {
      traits.addAll(List.of(Trait.TRAINABLE, Trait.WRITES_GRADIENT));
      gradients.put(parts.size(), own);
    }
    String name = segment.output();
    String type =
        segment.calls().isEmpty()
            ? "loss"
            : segment.calls().stream()
                .map(call -> call.op().opName())
                .collect(Collectors.joining(", "));
    List<String> weights =
        graph.upstream(segment.weights()).stream().filter(graph::isWeight).toList();
    parts.add(
        new Part(
            target == null ? Part.Kind.HIDDEN : Part.Kind.OUTPUT,
            name,
            name,
            segment.inputs().stream().map(input -> requireNonNull(places.get(input))).toList(),
            new OpComponent(type, name, traits, weights, source),
            predictors,
            target,
            null));
  }
}
