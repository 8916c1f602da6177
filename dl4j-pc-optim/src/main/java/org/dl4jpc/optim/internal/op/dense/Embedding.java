package org.dl4jpc.optim.internal.op.dense;

import java.util.OptionalLong;
import org.dl4jpc.optim.internal.kernel.Indices;
import org.dl4jpc.optim.internal.kernel.InvalidInputException;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Op;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.op.Weights;
import org.jspecify.annotations.Nullable;

/** Looks up a column of weights for each index. The indices have no errors. */
public final class Embedding implements Op {
  private final Weights table;
  private final boolean series;
  private final Kernels kernels;
  private final Indices indices;
  private long[] from = {};
  private long[] to = {};

  /** Without series, each example has one index. */
  public Embedding(Weights table, boolean series, Kernels kernels) {
    this.table = table;
    this.series = series;
    this.kernels = kernels;
    indices = kernels.indices();
  }

  @Override
  public long @Nullable [] fit(long[] shape, Pass pass) {
    from = shape;
    to =
        series
            ? new long[] {shape[0], table.rows(), shape[shape.length - 1]}
            : new long[] {shape[0], table.rows()};
    return shape.length == (series ? 3 : 2)
        ? (shape[1] == 1 ? to : null)
        : series && shape.length == 2 ? to : null;
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    OptionalLong outside = indices.load(x, table.columns());
    if (outside.isPresent()) {
      throw new InvalidInputException(
          "Invalid index for embedding layer: got index %d, but indices must be 0 to nIn-1 inclusive (0 to %d)"
              .formatted(outside.getAsLong(), table.columns() - 1));
    }
    indices.gather(table.values(), out.resize(to));
  }

  @Override
  public void back(Tensor error, Tensor out) {
    kernels.zero(out.resize(from));
  }

  @Override
  public boolean learns() {
    return true;
  }

  @Override
  public void learn(Tensor error, boolean sent) {
    indices.scatter(error, table.gradient());
  }
}
