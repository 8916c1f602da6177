package org.dl4jpc.optim.internal.graph;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;

/** Where a model's value nodes are, and how far errors must travel to reach each part. */
public final class Topology {
  private static final int UNREACHED = -1;

  private final List<Part> parts;
  private final boolean[] node;
  private final int[] shortest;
  private final int[] longest;
  private final int[][] readers;
  private final int longestSkip;

  /** Free inputs are value nodes too. */
  Topology(List<Part> parts, Set<String> freeInputs, NodeChoice choice) {
    this.parts = parts;
    node = new boolean[parts.size()];
    shortest = new int[parts.size()];
    longest = new int[parts.size()];
    Arrays.fill(shortest, Integer.MAX_VALUE);
    Arrays.fill(longest, UNREACHED);
    readers = readersByPlace(parts);
    BitSet wanted = new NodePlacement(parts, readers).choose(freeInputs, choice);
    for (int i = parts.size() - 1; i >= 0; i--) {
      Part part = parts.get(i);
      if (part.kind() == Part.Kind.OUTPUT) {
        shortest[i] = 0;
        longest[i] = 0;
      } else if (isReached(i) && wanted.get(i)) {
        node[i] = true;
        shortest[i]++;
        longest[i]++;
      }
      if (isReached(i) && !part.stopsErrors()) {
        for (int input : part.inputs()) {
          shortest[input] = Math.min(shortest[input], shortest[i]);
          longest[input] = Math.max(longest[input], longest[i]);
        }
      }
    }
    longestSkip =
        IntStream.range(0, parts.size())
            .filter(this::isReached)
            .flatMap(
                place ->
                    parts.get(place).inputs().stream()
                        .mapToInt(input -> longest[input] - longest[place]))
            .reduce(0, Math::max);
  }

  private static int[][] readersByPlace(List<Part> parts) {
    List<IntStream.Builder> readers = parts.stream().map(part -> IntStream.builder()).toList();
    for (int place = 0; place < parts.size(); place++) {
      for (int input : parts.get(place).inputs()) {
        readers.get(input).add(place);
      }
    }
    return readers.stream().map(places -> places.build().toArray()).toArray(int[][]::new);
  }

  public List<Part> parts() {
    return parts;
  }

  /** The places of the parts that read one. The array must not be changed. */
  int[] readers(int place) {
    return readers[place];
  }

  public boolean isNode(int place) {
    return node[place];
  }

  /** Whether any error can get to a part. */
  public boolean isReached(int place) {
    return longest[place] != UNREACHED;
  }

  /** The steps until the first error arrives at a reached part. */
  public int distance(int place) {
    return shortest[place];
  }

  /** The steps until errors have arrived by every path. */
  public int level(int place) {
    return longest[place];
  }

  /** The most levels that lie between a part and one that reads it: 1 in a chain. */
  public int longestSkip() {
    return longestSkip;
  }

  /** The longest path, with each node as one step. */
  public int depth() {
    return Arrays.stream(longest).max().orElse(0);
  }

  /**
   * The steps until errors have arrived by every path, where a node at each time passes them back
   * one time a step. Stacked layers share that journey, unless something between them mixes times.
   *
   * @param times how many a part holds; 1 for any but a time node
   */
  int depthThroughTime(IntUnaryOperator times) {
    int[] steps = new int[parts.size()];
    int[] beforeJourney = new int[parts.size()];
    for (int place = parts.size() - 1; place >= 0; place--) {
      Part part = parts.get(place);
      if (node[place]) {
        beforeJourney[place]++;
        steps[place] =
            Math.max(steps[place] + 1, beforeJourney[place] + times.applyAsInt(place) - 1);
      }
      for (int input :
          isReached(place) && !part.stopsErrors() ? part.inputs() : List.<Integer>of()) {
        steps[input] = Math.max(steps[input], steps[place]);
        beforeJourney[input] =
            Math.max(
                beforeJourney[input],
                part.keepsTimeInOrder() ? beforeJourney[place] : steps[place]);
      }
    }
    return Arrays.stream(steps).max().orElse(0);
  }

  /** The names of the trainable parts whose every error must come through one of some nodes. */
  public List<String> trainableBehind(IntPredicate nodes) {
    boolean[] fed = new boolean[parts.size()];
    for (int place = parts.size() - 1; place >= 0; place--) {
      fed[place] =
          isNode(place)
              ? !nodes.test(place)
              : readers[place].length == 0
                  ? isReached(place)
                  : Arrays.stream(readers[place]).anyMatch(reader -> fed[reader]);
    }
    return trainable(
        place -> isReached(place) && !fed[place] && !parts.get(place).has(Trait.LEARNS_ALONE));
  }

  /** The names of the trainable parts whose places pass a test. */
  public List<String> trainable(IntPredicate test) {
    return IntStream.range(0, parts.size())
        .filter(i -> parts.get(i).isTrainable() && test.test(i))
        .mapToObj(i -> parts.get(i).name())
        .toList();
  }
}
