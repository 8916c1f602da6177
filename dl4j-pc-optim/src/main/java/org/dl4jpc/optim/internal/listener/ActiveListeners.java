package org.dl4jpc.optim.internal.listener;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.shade.guava.collect.MapMaker;

/**
 * The listeners of a graph's next minibatch. A graph does not know of those that are given to
 * {@code fit}, so each says so itself.
 */
public final class ActiveListeners {
  private static final Map<SameDiff, Set<SameDiffListener>> BY_GRAPH =
      new MapMaker().weakKeys().makeMap();

  private ActiveListeners() {}

  public static void add(SameDiff graph, SameDiffListener listener) {
    BY_GRAPH.computeIfAbsent(graph, unused -> new LinkedHashSet<>()).add(listener);
  }

  /** Those of one class, after which none is active. */
  public static <T> List<T> take(SameDiff graph, Class<T> type) {
    return Stream.ofNullable(BY_GRAPH.remove(graph))
        .flatMap(Set::stream)
        .filter(type::isInstance)
        .map(type::cast)
        .toList();
  }
}
