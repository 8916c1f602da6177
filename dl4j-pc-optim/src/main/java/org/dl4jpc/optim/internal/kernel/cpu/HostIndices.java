package org.dl4jpc.optim.internal.kernel.cpu;

import java.nio.FloatBuffer;
import java.util.Arrays;
import java.util.OptionalLong;
import java.util.stream.IntStream;
import org.dl4jpc.optim.internal.kernel.Indices;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.nd4j.linalg.api.buffer.DataType;

/** {@link Indices} for the CPU kernels. */
final class HostIndices implements Indices {
  private int[] indices = {};

  @Override
  public OptionalLong load(Tensor source, int bound) {
    double[] given =
        source
            .exact()
            .map(array -> array.castTo(DataType.DOUBLE).dup('f').data().asDouble())
            .orElseGet(
                () ->
                    IntStream.range(0, source.length())
                        .mapToDouble(source.floats()::get)
                        .toArray());
    indices = Arrays.stream(given).mapToInt(value -> (int) value).toArray();
    return Arrays.stream(indices)
        .filter(index -> index < 0 || index >= bound)
        .asLongStream()
        .findFirst();
  }

  @Override
  public void gather(Tensor table, Tensor out) {
    CpuRows.gather(table, indices, out);
  }

  @Override
  public void scatter(Tensor error, Tensor table) {
    CpuRows.scatter(error, indices, table);
  }

  @Override
  public void oneHot(Tensor out) {
    FloatBuffer target = out.floats();
    CpuCopies.zero(target, 0, out.length());
    for (int column = 0; column < indices.length; column++) {
      target.put(indices[column] * indices.length + column, 1);
    }
  }
}
