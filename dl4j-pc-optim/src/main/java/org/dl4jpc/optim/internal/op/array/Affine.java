package org.dl4jpc.optim.internal.op.array;

import java.util.List;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Pass;
import org.nd4j.linalg.factory.Nd4j;

/** gain · x + shift, for two constants. */
public final class Affine implements ArrayOp {
  private final double gain;
  private final double shift;
  private final Kernels kernels;
  private final Tensor shifts;

  public Affine(double gain, double shift, Kernels kernels) {
    this.gain = gain;
    this.shift = shift;
    this.kernels = kernels;
    shifts = kernels.tensor();
  }

  @Override
  public Fit fit(List<Layout> given, Pass pass) {
    if (shift != 0 && shifts.length() == 0) {
      kernels.load(Nd4j.valueArrayOf(new long[] {1, 1}, shift, kernels.type()), shifts);
    }
    return new Fit(given.get(0), given.get(0));
  }

  @Override
  public boolean passesError(int operand) {
    return gain == 1;
  }

  @Override
  public void forward(Tensor[] x, Tensor out) {
    kernels.combine(gain, x[0], 0, x[0], out);
    if (shift != 0) {
      Tensor row = out.part(0, 1, out.length());
      kernels.scaleRows(row, null, shifts, row);
    }
  }

  @Override
  public void back(Tensor[] x, int operand, Tensor error, Tensor out) {
    kernels.combine(gain, error, 0, error, out);
  }
}
