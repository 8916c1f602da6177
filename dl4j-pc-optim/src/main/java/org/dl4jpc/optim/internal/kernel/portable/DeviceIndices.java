package org.dl4jpc.optim.internal.kernel.portable;

import java.util.Arrays;
import java.util.OptionalLong;
import java.util.stream.LongStream;
import org.dl4jpc.optim.internal.kernel.Indices;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.impl.reduce.same.Max;
import org.nd4j.linalg.api.ops.impl.reduce.same.Min;
import org.nd4j.linalg.api.ops.impl.scatter.ScatterUpdate;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** {@link Indices} in an ND4J array. Checking their range reads two numbers. */
final class DeviceIndices implements Indices {
  private final INDArray range = Nd4j.createUninitializedDetached(DataType.LONG, 2);
  private INDArray indices = Nd4j.createUninitializedDetached(DataType.LONG, 1);

  @Override
  public OptionalLong load(Tensor source, int bound) {
    if (indices.length() != source.length()) {
      indices = Nd4j.createUninitializedDetached(DataType.LONG, source.length());
    }
    INDArray given = source.exact().orElseGet(source::logical);
    if (take(given, bound).isEmpty()) {
      return OptionalLong.empty();
    }
    // What a native cast makes of NaN depends on the processor, so Java has the last word.
    double[] values = given.castTo(DataType.DOUBLE).dup('f').data().asDouble();
    return take(
        Nd4j.createFromArray(Arrays.stream(values).mapToLong(value -> (long) value).toArray()),
        bound);
  }

  /** With at most one axis beside the examples', memory order is column-major. */
  private OptionalLong take(INDArray given, int bound) {
    indices.reshape('f', given.shape()).assign(given);
    Nd4j.getExecutioner().exec(new Min(indices, range.get(NDArrayIndex.point(0)), new int[0]));
    Nd4j.getExecutioner().exec(new Max(indices, range.get(NDArrayIndex.point(1)), new int[0]));
    return Arrays.stream(range.data().asLong()).filter(end -> end < 0 || end >= bound).findFirst();
  }

  /**
   * The plain gather op leaks a table of offsets on CUDA, and pullRows wants indices on the host.
   */
  @Override
  public void gather(Tensor table, Tensor out) {
    new NativeOp("gather_nd", byColumn(table), indices.reshape('c', indices.length(), 1))
        .into(byColumn(out));
  }

  /** Stock's call, and the only scatter whose CUDA kernel sums repeated indices in one pass. */
  @Override
  public void scatter(Tensor error, Tensor table) {
    table.flat().assign(0);
    Nd4j.scatterUpdate(ScatterUpdate.UpdateOp.ADD, byColumn(table), indices, byColumn(error), 1);
  }

  @Override
  public void oneHot(Tensor out) {
    INDArray result = out.matrix();
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray rows = Nd4j.createFromArray(LongStream.range(0, out.rows()).toArray());
      result.assign(rows.reshape(out.rows(), 1).sub(indices.reshape(1, out.columns())).eq(0));
    }
  }

  private static INDArray byColumn(Tensor matrix) {
    return matrix.asMatrix().transpose().array();
  }
}
