package org.dl4jpc.optim.internal.op.shape;

import java.util.Arrays;
import java.util.function.BiFunction;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.Op;
import org.dl4jpc.optim.internal.op.Pass;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.util.ArrayUtil;

/** Gives the elements another shape, and moves none of them. */
public final class Reshape implements Op {
  private final BiFunction<long[], Pass, long @Nullable []> rule;
  private final Kernels kernels;
  private long[] from = {};
  private long[] to = {};

  /** The rule gives null for a shape that it does not take. */
  public Reshape(BiFunction<long[], Pass, long @Nullable []> rule, Kernels kernels) {
    this.rule = rule;
    this.kernels = kernels;
  }

  @Override
  public long @Nullable [] fit(long[] shape, Pass pass) {
    long[] result = rule.apply(shape, pass);
    if (result == null || ArrayUtil.prodLong(result) != ArrayUtil.prodLong(shape)) {
      return null;
    }
    from = shape;
    to = result;
    return to;
  }

  @Override
  public boolean isIdle() {
    return Arrays.equals(from, to);
  }

  @Override
  public boolean worksInPlace() {
    return true;
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    reshape(x, out, to);
  }

  @Override
  public void back(Tensor error, Tensor out) {
    reshape(error, out, from);
  }

  private void reshape(Tensor x, Tensor out, long[] shape) {
    if (x != out) {
      kernels.copy(x, out);
    }
    out.resize(shape);
  }
}
