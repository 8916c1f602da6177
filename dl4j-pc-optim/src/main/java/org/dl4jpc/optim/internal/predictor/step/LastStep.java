package org.dl4jpc.optim.internal.predictor.step;

import java.util.Arrays;
import java.util.function.Supplier;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Pass;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Takes from each series its last time that is not masked. */
public final class LastStep implements Step {
  private final Supplier<@Nullable INDArray> masks;
  private final Kernels kernels;
  private long[] from = {};
  private int[] columns = {};

  public LastStep(Supplier<@Nullable INDArray> masks, Kernels kernels) {
    this.masks = masks;
    this.kernels = kernels;
  }

  @Override
  public long @Nullable [] fit(long[] shape, Pass pass) {
    if (shape.length != 3) {
      return null;
    }
    from = shape;
    INDArray mask = masks.get();
    double[] present = mask == null ? null : Masks.binary(mask, shape[0], shape[2]);
    columns = new int[(int) shape[0]];
    for (int example = 0; example < columns.length; example++) {
      int column = ((int) shape[2] - 1) * columns.length + example;
      while (mask != null && column >= 0 && (present == null || present[column] == 0)) {
        column -= columns.length;
      }
      columns[example] = column;
    }
    return Arrays.stream(columns).allMatch(column -> column >= 0) ? Arrays.copyOf(shape, 2) : null;
  }

  @Override
  public void forward(Tensor x, Tensor out) {
    kernels.gather(x, columns, out.resize(from[0], from[1]));
  }

  @Override
  public void back(Tensor error, Tensor out) {
    kernels.scatter(error, columns, out.resize(from));
  }
}
