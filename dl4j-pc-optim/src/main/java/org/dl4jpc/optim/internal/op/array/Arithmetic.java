package org.dl4jpc.optim.internal.op.array;

import java.util.Arrays;
import java.util.List;
import java.util.OptionalInt;
import java.util.stream.IntStream;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.BufferPool;
import org.dl4jpc.optim.internal.op.Pass;
import org.jspecify.annotations.Nullable;

/** The sum, difference or product of two arrays, element by element and with broadcasting. */
public final class Arithmetic implements ArrayOp {
  /** How the elements are joined. */
  public enum Operation {
    ADD,
    SUBTRACT,
    MULTIPLY
  }

  private final Operation operation;
  private final OptionalInt vectorAxis;
  private final BufferPool buffers;
  private final Kernels kernels;
  private final List<Tensor> expanded;
  private List<Broadcast> broadcasts = List.of();

  /** The shapes are aligned at their last axes. */
  public Arithmetic(Operation operation, BufferPool buffers) {
    this(operation, OptionalInt.empty(), buffers);
  }

  /** The second operand is a vector along one axis of the first. */
  public Arithmetic(Operation operation, int vectorAxis, BufferPool buffers) {
    this(operation, OptionalInt.of(vectorAxis), buffers);
  }

  private Arithmetic(Operation operation, OptionalInt vectorAxis, BufferPool buffers) {
    this.operation = operation;
    this.vectorAxis = vectorAxis;
    this.buffers = buffers;
    kernels = buffers.kernels();
    expanded = List.of(kernels.tensor(), kernels.tensor());
  }

  @Override
  public @Nullable Fit fit(List<Layout> given, Pass pass) {
    return vectorAxis.isPresent() ? fitVector(given.get(0), given.get(1)) : fitAligned(given);
  }

  private @Nullable Fit fitVector(Layout array, Layout vector) {
    int axis = array.axis(vectorAxis.getAsInt());
    if (axis < 0 || vector.length() != array.size(axis) || vector.longAxes().length > 1) {
      return null;
    }
    int[] along =
        IntStream.range(0, array.rank()).map(i -> i == axis ? vector.length() : 1).toArray();
    broadcasts =
        List.of(new Broadcast(array.shape(), array, buffers), new Broadcast(along, array, buffers));
    return new Fit(List.of(array, vector), array);
  }

  private @Nullable Fit fitAligned(List<Layout> given) {
    int rank = Math.max(given.get(0).rank(), given.get(1).rank());
    List<int[]> padded =
        given.stream()
            .map(
                each ->
                    IntStream.range(each.rank() - rank, each.rank())
                        .map(axis -> axis < 0 ? 1 : each.size(axis))
                        .toArray())
            .toList();
    int[] shape = new int[rank];
    for (int axis = 0; axis < rank; axis++) {
      int first = padded.get(0)[axis];
      int second = padded.get(1)[axis];
      if (first != second && first != 1 && second != 1) {
        return null;
      }
      shape[axis] = Math.max(first, second);
    }
    Layout full =
        given.stream()
            .filter(each -> Arrays.equals(each.shape(), shape))
            .findFirst()
            .orElseGet(() -> Layout.examplesLast(shape));
    broadcasts = padded.stream().map(each -> new Broadcast(each, full, buffers)).toList();
    return new Fit(
        given.stream()
            .map(
                each ->
                    new Layout(
                        each.shape(),
                        Arrays.stream(full.order())
                            .map(axis -> axis - rank + each.rank())
                            .filter(axis -> axis >= 0)
                            .toArray()))
            .toList(),
        full);
  }

  /** Whether an operand acts on the other's rows, which needs no expanded copy. */
  private boolean actsByRow(int operand) {
    return operation != Operation.SUBTRACT
        && broadcasts.get(operand).isByRow()
        && !broadcasts.get(1 - operand).repeats();
  }

  private Tensor whole(Tensor[] x, int operand, Tensor like) {
    return (broadcasts.get(operand).repeats() ? expanded.get(operand) : x[operand])
        .reshaped(like.shape());
  }

  @Override
  public void forward(Tensor[] x, Tensor out) {
    for (int operand = 0; operand < 2; operand++) {
      if (actsByRow(operand)) {
        boolean adds = operation == Operation.ADD;
        kernels.scaleRows(
            whole(x, 1 - operand, out), adds ? null : x[operand], adds ? x[operand] : null, out);
        return;
      }
      if (broadcasts.get(operand).repeats()) {
        broadcasts.get(operand).expand(x[operand], expanded.get(operand));
      }
    }
    if (operation == Operation.MULTIPLY) {
      kernels.multiply(whole(x, 0, out), whole(x, 1, out), out);
    } else {
      kernels.combine(1, whole(x, 0, out), sign(1), whole(x, 1, out), out);
    }
  }

  private double sign(int operand) {
    return operation == Operation.SUBTRACT && operand == 1 ? -1 : 1;
  }

  @Override
  public boolean passesError(int operand) {
    return operation != Operation.MULTIPLY
        && sign(operand) == 1
        && !broadcasts.get(operand).repeats();
  }

  @Override
  public void back(Tensor[] x, int operand, Tensor error, Tensor out) {
    Broadcast broadcast = broadcasts.get(operand);
    if (actsByRow(operand)) {
      kernels.sumRows(error, operation == Operation.ADD ? null : whole(x, 1 - operand, error), out);
      return;
    }
    Tensor buffer = buffers.take();
    Tensor beforeSum = broadcast.repeats() ? buffer : out.reshaped(error.shape());
    if (operation != Operation.MULTIPLY) {
      kernels.combine(sign(operand), error, 0, error, beforeSum);
    } else if (actsByRow(1 - operand)) {
      kernels.scaleRows(error, x[1 - operand], null, beforeSum);
    } else {
      kernels.multiply(error, whole(x, 1 - operand, error), beforeSum);
    }
    if (broadcast.repeats()) {
      broadcast.sum(beforeSum, out);
    }
    buffers.give(buffer);
  }
}
