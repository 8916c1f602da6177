package org.dl4jpc.optim.internal.op.array;

import java.util.Arrays;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.apache.commons.lang3.ArrayUtils;
import org.dl4jpc.optim.internal.kernel.Indices;
import org.dl4jpc.optim.internal.kernel.InvalidInputException;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Pass;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Picks places along one axis of an array, by indices that hold for a whole minibatch. */
public final class Gathering implements ArrayOp {
  private final int givenAxis;
  private final Supplier<INDArray> source;
  private final Kernels kernels;
  private final Indices indices;
  private final Tensor loaded;
  private int rows;

  public Gathering(int axis, Supplier<INDArray> source, Kernels kernels) {
    givenAxis = axis;
    this.source = source;
    this.kernels = kernels;
    indices = kernels.indices();
    loaded = kernels.tensor();
  }

  @Override
  public @Nullable Fit fit(List<Layout> given, Pass pass) {
    int axis = given.get(0).axis(givenAxis);
    INDArray picks = source.get();
    if (axis < 0 || picks.isEmpty()) {
      return null;
    }
    Layout table = given.get(0).withLast(axis);
    kernels.load(picks.reshape('c', picks.length(), 1), loaded);
    OptionalLong outside = indices.load(loaded, table.size(axis));
    if (outside.isPresent()) {
      throw new InvalidInputException(
          "The index %d is outside 0 to %d".formatted(outside.getAsLong(), table.size(axis) - 1));
    }
    rows = table.length() / table.size(axis);
    int[] shape =
        ArrayUtils.insert(
            axis, ArrayUtils.remove(table.shape(), axis), ArrayUtil.toInts(picks.shape()));
    IntStream others =
        Arrays.stream(table.order())
            .filter(other -> other != axis)
            .map(other -> other < axis ? other : other + picks.rank() - 1);
    return new Fit(
        table,
        new Layout(
            shape, IntStream.concat(others, IntStream.range(axis, axis + picks.rank())).toArray()));
  }

  private Tensor matrix(Tensor tensor) {
    return tensor.part(0, rows, tensor.length() / rows);
  }

  @Override
  public void forward(Tensor[] x, Tensor out) {
    indices.gather(matrix(x[0]), matrix(out));
  }

  @Override
  public void back(Tensor[] x, int operand, Tensor error, Tensor out) {
    indices.scatter(matrix(error), matrix(out));
  }
}
