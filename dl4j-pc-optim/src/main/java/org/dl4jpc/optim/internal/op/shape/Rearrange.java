package org.dl4jpc.optim.internal.op.shape;

import java.util.Arrays;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;
import org.dl4jpc.optim.internal.op.Op;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.op.Shapes;
import org.jspecify.annotations.Nullable;

/** Moves elements: permutes the axes, reverses time, pads or crops. */
public final class Rearrange implements Op {
  /** The part of one side that the other side's elements go to, or come from. */
  private interface Region {
    View of(View whole);
  }

  private final Function<long[], long @Nullable []> rule;
  private final Region ofInput;
  private final Region ofOutput;
  private final Kernels kernels;
  private long[] from = {};
  private long[] to = {};

  private Rearrange(
      Function<long[], long @Nullable []> rule, Region ofInput, Region ofOutput, Kernels kernels) {
    this.rule = rule;
    this.ofInput = ofInput;
    this.ofOutput = ofOutput;
    this.kernels = kernels;
  }

  /** Moves each axis but the examples' on by some places, and the last ones round to the front. */
  public static Rearrange rotating(int places, Kernels kernels) {
    IntFunction<int[]> axes =
        rank ->
            IntStream.range(0, rank)
                .map(i -> i == 0 ? 0 : 1 + Math.floorMod(i - 1 - places, rank - 1))
                .toArray();
    return new Rearrange(
        shape -> permuted(shape, axes.apply(shape.length)),
        input -> input.permute(axes.apply(input.rank())),
        output -> output,
        kernels);
  }

  private static long[] permuted(long[] shape, int[] axes) {
    return Arrays.stream(axes).mapToLong(axis -> shape[axis]).toArray();
  }

  public static Rearrange reversing(int axis, Kernels kernels) {
    return new Rearrange(shape -> shape, input -> input.reverse(axis), output -> output, kernels);
  }

  /** Takes a range of the features or channels. */
  public static Rearrange subset(int first, int count, Kernels kernels) {
    return new Rearrange(
        shape -> first + count <= shape[1] ? Shapes.with(shape, 1, count) : null,
        input -> input.range(1, first, count),
        output -> output,
        kernels);
  }

  /** Adds zeros before and after each axis from the first on. Negative margins crop. */
  public static Rearrange padding(int rank, int firstAxis, int[] margins, Kernels kernels) {
    Function<long[], long @Nullable []> rule =
        shape -> {
          long[] padded = shape.clone();
          for (int i = 0; i < margins.length && shape.length == rank; i++) {
            padded[firstAxis + i / 2] += margins[i];
          }
          return shape.length == rank && Arrays.stream(padded).allMatch(size -> size > 0)
              ? padded
              : null;
        };
    return new Rearrange(
        rule,
        input -> inside(input, firstAxis, margins, -1),
        output -> inside(output, firstAxis, margins, 1),
        kernels);
  }

  private static View inside(View whole, int firstAxis, int[] margins, int sign) {
    View inner = whole;
    for (int i = 0; i < margins.length; i += 2) {
      int axis = firstAxis + i / 2;
      int before = Math.max(0, sign * margins[i]);
      inner =
          inner.range(axis, before, inner.size(axis) - before - Math.max(0, sign * margins[i + 1]));
    }
    return inner;
  }

  @Override
  public long @Nullable [] fit(long[] shape, Pass pass) {
    long[] result = rule.apply(shape);
    from = shape;
    to = result == null ? shape : result;
    return result;
  }

  /** Of these, only a reversed series can come before dropout, and DL4J has that in the order f. */
  @Override
  public void forward(Tensor x, Tensor out) {
    out.setOrder('f');
    move(ofInput.of(x.asLogical()), ofOutput.of(out.resize(to).asLogical()));
  }

  @Override
  public void back(Tensor error, Tensor out) {
    move(ofOutput.of(error.asLogical()), ofInput.of(out.resize(from).asLogical()));
  }

  private void move(View source, View target) {
    if (target.length() < target.tensor().length()) {
      kernels.zero(target.tensor());
    }
    kernels.copy(source, target);
  }
}
