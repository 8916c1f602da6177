package org.dl4jpc.optim.internal.op;

import static java.util.Objects.requireNonNull;

import org.dl4jpc.optim.internal.kernel.Tensor;
import org.jspecify.annotations.Nullable;

/** A parameter and its gradient, as matrices in DL4J's own memory. */
public final class Weights {
  private final Tensor values;
  private final @Nullable Tensor gradient;

  /** A frozen layer may have no gradient. */
  public Weights(Tensor values, @Nullable Tensor gradient) {
    this.values = values;
    this.gradient = gradient;
  }

  public Tensor values() {
    return values;
  }

  public Tensor gradient() {
    return requireNonNull(gradient);
  }

  public int rows() {
    return values.rows();
  }

  public int columns() {
    return values.columns();
  }

  public Weights rows(int first, int count) {
    int from = first * columns();
    return new Weights(
        values.part(from, count, columns()),
        gradient == null ? null : gradient.part(from, count, columns()));
  }
}
