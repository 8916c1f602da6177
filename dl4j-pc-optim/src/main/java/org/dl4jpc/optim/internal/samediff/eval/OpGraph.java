package org.dl4jpc.optim.internal.samediff.eval;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.VariableType;
import org.nd4j.autodiff.samediff.internal.SameDiffOp;
import org.nd4j.shade.guava.collect.ArrayListMultimap;
import org.nd4j.shade.guava.collect.ImmutableSet;
import org.nd4j.shade.guava.collect.ListMultimap;
import org.nd4j.shade.guava.graph.Traverser;

/**
 * The ops that some variables of a SameDiff graph are computed by, and what each variable depends
 * on.
 */
public final class OpGraph {
  private final SameDiff graph;
  private final List<Call> calls = new ArrayList<>();
  private final Map<String, Call> producers = new HashMap<>();
  private final ListMultimap<String, Call> readers = ArrayListMultimap.create();
  private final List<String> placeholders = new ArrayList<>();
  private final Set<String> fed = new HashSet<>();
  private final Set<String> learned = new HashSet<>();

  public OpGraph(SameDiff graph, Collection<String> results) {
    this(graph, results, List.of());
  }

  /** The observed variables can be computed too, but their ops count as no calls and no readers. */
  public OpGraph(SameDiff graph, Collection<String> results, Collection<String> observed) {
    this.graph = graph;
    Traverser<String> upstream =
        Traverser.forGraph(name -> sourceOf(name).map(this::inputsOf).orElse(List.of()));
    upstream.depthFirstPostOrder(results).forEach(name -> visit(name).ifPresent(calls::add));
    calls.forEach(call -> call.inputs().forEach(input -> readers.put(input, call)));
    upstream.depthFirstPostOrder(observed).forEach(this::visit);
  }

  @CanIgnoreReturnValue
  private Optional<Call> visit(String name) {
    if (variable(name).isPlaceHolder() && fed.add(name)) {
      placeholders.add(name);
    } else if (isWeight(name)) {
      learned.add(name);
    }
    return producers.containsKey(name) ? Optional.empty() : sourceOf(name).map(this::add);
  }

  private Optional<SameDiffOp> sourceOf(String name) {
    return variable(name).getVariableType() != VariableType.ARRAY
        ? Optional.empty()
        : Optional.ofNullable(requireNonNull(graph.getVariables().get(name)).getOutputOfOp())
            .map(graph.getOps()::get);
  }

  /** An imported graph may spell a name with or without ":0". */
  private List<String> inputsOf(SameDiffOp op) {
    return Stream.ofNullable(op.getInputsToOp())
        .flatMap(List::stream)
        .map(name -> variable(name).name())
        .toList();
  }

  private Call add(SameDiffOp op) {
    Call call = new Call(op.getOp(), inputsOf(op), List.copyOf(op.getOutputsOfOp()));
    call.outputs().forEach(output -> producers.put(output, call));
    for (Set<String> dependent : List.of(fed, learned)) {
      if (call.inputs().stream().anyMatch(dependent::contains)) {
        dependent.addAll(call.outputs());
      }
    }
    return call;
  }

  public SDVariable variable(String name) {
    return requireNonNull(
        graph.getVariable(name), () -> "The graph has no variable \"%s\".".formatted(name));
  }

  /** Each after those that it reads. */
  public List<Call> calls() {
    return calls;
  }

  public List<String> placeholders() {
    return placeholders;
  }

  public @Nullable Call producer(String name) {
    return producers.get(name);
  }

  /** One entry for each use. */
  public List<Call> readers(String name) {
    return readers.get(name);
  }

  public boolean isReal(String name) {
    return variable(name).dataType().isFPType();
  }

  public boolean isWeight(String name) {
    return variable(name).getVariableType() == VariableType.VARIABLE && isReal(name);
  }

  /** Whether it depends on a placeholder. */
  public boolean isFed(String name) {
    return fed.contains(name);
  }

  /** Whether it depends on a weight. */
  public boolean isLearned(String name) {
    return learned.contains(name);
  }

  /** Whether it is real numbers that follow from weights, and not from the data. */
  public boolean isOfWeightsAlone(String name) {
    return isLearned(name) && !isFed(name) && isReal(name);
  }

  /** Whether an error must pass through an op on its way to some weight. */
  public boolean carriesError(Call call) {
    return call.outputs().stream().anyMatch(this::isReal)
        && call.inputs().stream().anyMatch(input -> isReal(input) && isLearned(input));
  }

  /** Some variables and all that they are computed from. */
  public Set<String> upstream(Collection<String> names) {
    return ImmutableSet.copyOf(
        Traverser.<String>forGraph(
                name -> producers.containsKey(name) ? producers.get(name).inputs() : List.of())
            .breadthFirst(names));
  }

  /** Some variables and all that is computed from them. */
  public Set<String> downstream(Collection<String> names) {
    return ImmutableSet.copyOf(
        Traverser.<String>forGraph(
                name -> readers(name).stream().flatMap(call -> call.outputs().stream()).toList())
            .breadthFirst(names));
  }
}
