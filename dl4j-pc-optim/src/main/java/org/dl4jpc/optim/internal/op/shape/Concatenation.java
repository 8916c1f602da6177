package org.dl4jpc.optim.internal.op.shape;

import java.util.Arrays;
import java.util.List;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;
import org.dl4jpc.optim.internal.op.Join;
import org.dl4jpc.optim.internal.op.Shapes;
import org.jspecify.annotations.Nullable;

/** Lays tensors end to end along one of DL4J's axes. */
public record Concatenation(int axis, Kernels kernels) implements Join {
  @Override
  public long @Nullable [] fit(List<long[]> shapes) {
    long[] first = shapes.get(0);
    boolean alike =
        axis > 0
            && axis < first.length
            && shapes.stream()
                .allMatch(
                    shape ->
                        shape.length == first.length
                            && Arrays.equals(Shapes.with(shape, axis, first[axis]), first));
    return alike
        ? Shapes.with(first, axis, shapes.stream().mapToLong(shape -> shape[axis]).sum())
        : null;
  }

  @Override
  public void forward(Tensor[] inputs, Tensor out) {
    out.resize(Shapes.with(inputs[0].shape(), axis, startOf(inputs, inputs.length)))
        .setOrder(inputs[0].order());
    for (int i = 0; i < inputs.length; i++) {
      kernels.copy(inputs[i].asLogical(), placeOf(inputs, i, out));
    }
  }

  @Override
  public void back(Tensor[] inputs, int which, Tensor error, Tensor out) {
    kernels.copy(placeOf(inputs, which, error), out.resizeLike(inputs[which]).asLogical());
  }

  private View placeOf(Tensor[] inputs, int which, Tensor whole) {
    return whole.asLogical().range(axis, startOf(inputs, which), inputs[which].size(axis));
  }

  private int startOf(Tensor[] inputs, int which) {
    return Arrays.stream(inputs, 0, which).mapToInt(input -> input.size(axis)).sum();
  }
}
