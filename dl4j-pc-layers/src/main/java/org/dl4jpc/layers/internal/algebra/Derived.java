package org.dl4jpc.layers.internal.algebra;

import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** A value computed from a parameter, and kept until the parameter changes. */
public final class Derived<T> {
  private final Function<INDArray, T> derivation;
  private @Nullable INDArray source;
  private @Nullable T value;

  public Derived(Function<INDArray, T> derivation) {
    this.derivation = derivation;
  }

  public T from(INDArray parameter) {
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      if (value == null || source == null || source.distance1(parameter) != 0) {
        value = derivation.apply(parameter);
        source = source == null ? parameter.dup(parameter.ordering()) : source.assign(parameter);
      }
      return value;
    }
  }
}
