package org.dl4jpc.optim.internal.samediff.predictor;

import java.util.function.Consumer;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.samediff.eval.Values;

/**
 * A loss at the latest prediction and at the minibatch's first, which stay where the arrays are.
 */
final class LossScalars {
  private final Values values;
  private final Scalar sum;
  private final Scalar latest;
  private final Scalar first;
  private boolean started;

  LossScalars(Values values) {
    this.values = values;
    sum = values.kernels().scalar();
    latest = values.kernels().scalar();
    first = values.kernels().scalar();
  }

  void begin() {
    started = false;
  }

  /** The loss is a factor times what the consumer adds up. */
  void set(double factor, Consumer<Scalar> adder) {
    sum.clear();
    adder.accept(sum);
    latest.set(factor, sum);
    if (!started) {
      first.set(1, latest);
      started = true;
    }
  }

  /** Adds its part of the energy. */
  void addTo(double factor, Scalar total) {
    total.add(factor * values.lossScale(), latest);
  }

  double first() {
    return first.read();
  }
}
