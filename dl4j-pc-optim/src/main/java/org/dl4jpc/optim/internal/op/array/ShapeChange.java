package org.dl4jpc.optim.internal.op.array;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.apache.commons.lang3.ArrayUtils;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Pass;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.guava.collect.Iterables;
import org.nd4j.shade.guava.primitives.Ints;

/** A reshape or a permutation. It moves nothing, but may need its operand in another layout. */
public final class ShapeChange implements ArrayOp {
  private final Function<Layout, @Nullable Fit> rule;

  private ShapeChange(Function<Layout, @Nullable Fit> rule) {
    this.rule = rule;
  }

  /** The function gives the new order of the axes, for a rank. */
  public static ShapeChange permuting(IntFunction<int[]> axesByRank) {
    return new ShapeChange(
        given -> {
          int[] axes = Arrays.stream(axesByRank.apply(given.rank())).map(given::axis).toArray();
          boolean valid =
              axes.length == given.rank()
                  && Arrays.stream(axes).filter(axis -> axis >= 0).distinct().count()
                      == axes.length;
          return valid ? new Fit(given, given.permuted(axes)) : null;
        });
  }

  /** In row-major order. The function gives the new shape, in which one size may be −1, or null. */
  public static ShapeChange reshaping(Function<Layout, int @Nullable []> shapes) {
    return new ShapeChange(
        given -> {
          int[] shape = shapes.apply(given);
          if (shape == null
              || Arrays.stream(shape).anyMatch(size -> size == 0 || size < -1)
              || Arrays.stream(shape).filter(size -> size == -1).count() > 1) {
            return null;
          }
          int known = Math.abs(Arrays.stream(shape).reduce(1, Math::multiplyExact));
          int[] full =
              Arrays.stream(shape)
                  .map(size -> size == -1 ? given.length() / known : size)
                  .toArray();
          return Layout.rowMajor(full).length() == given.length() ? reshape(given, full) : null;
        });
  }

  /** Runs of old and new axes that hold the same elements. */
  private record Group(List<Integer> from, List<Integer> to) {}

  /** The axes of each group must lie together in row-major order. The groups may lie in any. */
  private static Fit reshape(Layout given, int[] shape) {
    List<Group> groups = groups(given.shape(), shape);
    int[] stored = given.longAxes();
    groups.sort(
        Comparator.comparingInt(
            group ->
                group.from().stream()
                    .mapToInt(axis -> ArrayUtils.indexOf(stored, axis))
                    .min()
                    .orElseThrow()));
    return new Fit(ordered(given.shape(), groups, Group::from), ordered(shape, groups, Group::to));
  }

  private static List<Group> groups(int[] from, int[] to) {
    Iterator<Integer> olds = Ints.asList(Layout.rowMajor(from).longAxes()).iterator();
    Iterator<Integer> news = Ints.asList(Layout.rowMajor(to).longAxes()).iterator();
    List<Group> groups = new ArrayList<>();
    while (olds.hasNext()) {
      Group group = new Group(new ArrayList<>(), new ArrayList<>());
      long oldLength = 1;
      long newLength = 1;
      do {
        if (oldLength <= newLength) {
          group.from().add(olds.next());
          oldLength *= from[Iterables.getLast(group.from())];
        } else {
          group.to().add(news.next());
          newLength *= to[Iterables.getLast(group.to())];
        }
      } while (oldLength != newLength);
      groups.add(group);
    }
    return groups;
  }

  private static Layout ordered(
      int[] shape, List<Group> groups, Function<Group, List<Integer>> side) {
    return new Layout(
        shape,
        IntStream.concat(
                groups.stream()
                    .flatMap(group -> side.apply(group).stream())
                    .mapToInt(Integer::intValue),
                IntStream.range(0, shape.length).filter(axis -> shape[axis] == 1))
            .toArray());
  }

  @Override
  public @Nullable Fit fit(List<Layout> given, Pass pass) {
    return rule.apply(given.get(0));
  }

  @Override
  public boolean isView() {
    return true;
  }

  @Override
  public void forward(Tensor[] x, Tensor out) {
    throw new UnsupportedOperationException("A view never runs.");
  }

  @Override
  public void back(Tensor[] x, int operand, Tensor error, Tensor out) {
    throw new UnsupportedOperationException("A view never runs.");
  }
}
