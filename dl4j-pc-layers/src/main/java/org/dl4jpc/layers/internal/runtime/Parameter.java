package org.dl4jpc.layers.internal.runtime;

import java.util.List;
import java.util.function.Consumer;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** One named block of a custom layer's parameters. Matrices are column-major, as in DL4J. */
public record Parameter(String key, Role role, Consumer<INDArray> initializer, List<Long> shape) {
  /** Decides which regularisation and constraints reach the block. */
  public enum Role {
    WEIGHT,
    BIAS,
    OTHER
  }

  public static Parameter matrix(
      String key, Role role, long rows, long columns, Consumer<INDArray> initializer) {
    return new Parameter(key, role, initializer, List.of(rows, columns));
  }

  public static Parameter vector(String key, Role role, long length, double start) {
    return new Parameter(key, role, view -> view.assign(start), List.of(length));
  }

  /** The same block, with more work after its initialisation. */
  public Parameter then(Consumer<INDArray> more) {
    return new Parameter(key, role, initializer.andThen(more), shape);
  }

  long length() {
    return shape.stream().reduce(1L, Math::multiplyExact);
  }

  INDArray view(INDArray flat, long offset) {
    return flat.reshape(flat.length())
        .get(NDArrayIndex.interval(offset, offset + length()))
        .reshape('f', shape.stream().mapToLong(Long::longValue).toArray());
  }
}
