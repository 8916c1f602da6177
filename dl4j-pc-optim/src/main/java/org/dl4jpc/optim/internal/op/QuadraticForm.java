package org.dl4jpc.optim.internal.op;

import org.dl4jpc.layers.internal.Quadratic;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;

/** A layer's {@link Quadratic} in the kernels' memory, for all the ops that its weights last. */
public final class QuadraticForm {
  private final Kernels kernels;
  private final Tensor precision;
  private double offset;

  public QuadraticForm(Kernels kernels) {
    this.kernels = kernels;
    precision = kernels.tensor();
  }

  public void load(Quadratic form) {
    kernels.load(form.precision(), precision);
    offset = form.offset();
  }

  /** The energy of a column with no error. */
  public double offset() {
    return offset;
  }

  /** out = Πε, in another tensor. */
  public void weigh(Tensor error, Tensor out) {
    if (precision.rank() == 1) {
      kernels.scaleRows(error, precision, null, out);
    } else {
      kernels.product(precision, false, error, false, out.resizeLike(error));
    }
  }
}
