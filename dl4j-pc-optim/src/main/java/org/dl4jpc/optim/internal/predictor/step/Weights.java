package org.dl4jpc.optim.internal.predictor.step;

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

  Tensor values() {
    return values;
  }

  Tensor gradient() {
    return requireNonNull(gradient);
  }

  int rows() {
    return values.rows();
  }

  int columns() {
    return values.columns();
  }

  Weights rows(int first, int count) {
    int from = first * columns();
    return new Weights(
        values.part(from, count, columns()),
        gradient == null ? null : gradient.part(from, count, columns()));
  }
}
