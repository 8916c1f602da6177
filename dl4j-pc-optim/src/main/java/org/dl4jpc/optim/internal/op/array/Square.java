package org.dl4jpc.optim.internal.op.array;

import java.util.List;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Pass;

/** x². */
public record Square(Kernels kernels) implements ArrayOp {
  @Override
  public Fit fit(List<Layout> given, Pass pass) {
    return new Fit(given.get(0), given.get(0));
  }

  @Override
  public void forward(Tensor[] x, Tensor out) {
    kernels.multiply(x[0], x[0], out);
  }

  @Override
  public void back(Tensor[] x, int operand, Tensor error, Tensor out) {
    kernels.multiply(error, x[0], out);
    kernels.combine(2, out, 0, out, out);
  }
}
