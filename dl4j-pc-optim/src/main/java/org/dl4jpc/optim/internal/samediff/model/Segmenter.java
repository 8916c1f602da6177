package org.dl4jpc.optim.internal.samediff.model;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.dl4jpc.optim.internal.samediff.eval.Call;
import org.dl4jpc.optim.internal.samediff.eval.OpGraph;
import org.dl4jpc.optim.internal.samediff.predictor.LossTerm;
import org.dl4jpc.optim.internal.samediff.predictor.Lowering;
import org.dl4jpc.optim.internal.samediff.predictor.Segment;
import org.jspecify.annotations.Nullable;

/**
 * Cuts a graph into segments: at the value nodes, wherever it forks or joins, and around each op
 * that has no tuned form.
 */
final class Segmenter {
  private final OpGraph graph;
  private final Lowering lowering;
  private final NodeSites sites;
  private final Set<String> cuts;

  /** The cuts are the variables that must each end a segment. */
  Segmenter(OpGraph graph, Lowering lowering, NodeSites sites, Set<String> cuts) {
    this.graph = graph;
    this.lowering = lowering;
    this.sites = sites;
    this.cuts = cuts;
  }

  /** The longest that gives a variable which depends on the data. */
  Segment endingWith(String name) {
    Deque<Call> calls = new ArrayDeque<>();
    for (Call call = graph.producer(name); call != null; call = continued(call)) {
      calls.addFirst(call);
    }
    return segment(List.copyOf(calls), name, Set.of());
  }

  Segment ofLoss(String loss, Optional<LossTerm> term) {
    return segment(
        term.map(LossTerm::calls).orElse(List.of()),
        loss,
        term.map(known -> Set.of(known.labels())).orElse(Set.of()));
  }

  boolean isTuned(Segment segment) {
    return segment.calls().stream().allMatch(this::isTuned);
  }

  private boolean isTuned(Call call) {
    return !lowering.of(call, 0).isEmpty();
  }

  /** The op whose result only this one goes on with, if the two can run as one chain. */
  private @Nullable Call continued(Call call) {
    List<String> fed = call.inputs().stream().filter(graph::isFed).toList();
    if (fed.size() != 1 || sites.startsLayer(call) || call.outputs().size() > 1 || !isTuned(call)) {
      return null;
    }
    String between = fed.get(0);
    Call earlier = graph.producer(between);
    boolean joinable =
        earlier != null
            && earlier.outputs().size() == 1
            && graph.readers(between).size() == 1
            && !cuts.contains(between)
            && isTuned(earlier)
            && lowering.of(call, 0).get(0).operands().contains(call.inputs().indexOf(between));
    return joinable ? earlier : null;
  }

  private Segment segment(List<Call> calls, String output, Set<String> labels) {
    Set<String> own =
        calls.stream().flatMap(call -> call.outputs().stream()).collect(Collectors.toSet());
    List<String> read =
        Stream.concat(calls.stream().flatMap(call -> call.inputs().stream()), Stream.of(output))
            .filter(name -> !own.contains(name) && !labels.contains(name))
            .distinct()
            .toList();
    return new Segment(
        calls,
        output,
        read.stream().flatMap(this::held).distinct().toList(),
        read.stream().filter(graph::isOfWeightsAlone).toList());
  }

  /**
   * The circuit holds real numbers alone. Indices, shapes and conditions are computed from those by
   * their readers.
   */
  private Stream<String> held(String name) {
    Call producer = graph.producer(name);
    if (!graph.isFed(name) || graph.isReal(name)) {
      return Stream.of(name).filter(graph::isFed);
    }
    return producer == null ? Stream.empty() : producer.inputs().stream().flatMap(this::held);
  }
}
