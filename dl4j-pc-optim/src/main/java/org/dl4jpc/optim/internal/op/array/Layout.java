package org.dl4jpc.optim.internal.op.array;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.apache.commons.lang3.ArrayUtils;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.View;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The shape of an array, and the order in which a tensor stores its axes, without gaps. */
public final class Layout {
  private final int[] shape;
  private final int[] order;

  /** The order lists the axes from the slowest in memory to the fastest. */
  Layout(int[] shape, int... order) {
    this.shape = shape;
    this.order = order;
  }

  public static Layout rowMajor(int... shape) {
    return new Layout(shape, IntStream.range(0, shape.length).toArray());
  }

  /** That of an ND4J array without gaps. */
  public static Layout of(INDArray array) {
    Layout rows = rowMajor(ArrayUtil.toInts(array.shape()));
    return array.ordering() == 'c'
        ? rows
        : new Layout(rows.shape, ArrayUtil.reverseCopy(rows.order));
  }

  /** That which {@link Kernels#load} gives. */
  public static Layout examplesLast(int... shape) {
    return shape.length == 0 ? rowMajor() : rowMajor(shape).withLast(0);
  }

  public int[] shape() {
    return shape.clone();
  }

  int[] order() {
    return order.clone();
  }

  public int rank() {
    return shape.length;
  }

  public int size(int axis) {
    return shape[axis];
  }

  public int length() {
    return Arrays.stream(shape).reduce(1, Math::multiplyExact);
  }

  /** Counts a negative axis from the end, and gives −1 for one that is not there. */
  public int axis(int given) {
    return given < -rank() || given >= rank() ? -1 : Math.floorMod(given, rank());
  }

  /** With one axis as the slowest, which makes it a tensor's rows. */
  public Layout withFirst(int axis) {
    return new Layout(shape, ArrayUtils.insert(0, ArrayUtils.removeElement(order, axis), axis));
  }

  Layout withLast(int axis) {
    return new Layout(shape, ArrayUtils.add(ArrayUtils.removeElement(order, axis), axis));
  }

  /** The same order for another shape of this rank. */
  Layout withShape(int[] newShape) {
    return new Layout(newShape, order);
  }

  public Layout withSize(int axis, int size) {
    int[] newShape = shape();
    newShape[axis] = size;
    return withShape(newShape);
  }

  /** The same memory, whose axis i is this one's axis axes[i]. */
  Layout permuted(int... axes) {
    return new Layout(
        Arrays.stream(axes).map(axis -> shape[axis]).toArray(),
        Arrays.stream(order).map(axis -> ArrayUtils.indexOf(axes, axis)).toArray());
  }

  /** Whether each element lies in the same place under both. */
  public boolean matches(Layout other) {
    return Arrays.equals(shape, other.shape)
        && (Arrays.equals(order, other.order) || Arrays.equals(longAxes(), other.longAxes()));
  }

  /** The axes of more than one element, from the slowest. */
  int[] longAxes() {
    return Arrays.stream(order).filter(axis -> shape[axis] > 1).toArray();
  }

  /** A tensor names its fastest axis first, and has the slowest as its rows. */
  long[] tensorShape() {
    long[] sizes = new long[rank()];
    Arrays.setAll(sizes, i -> shape[tensorAxis(i)]);
    return rank() < 2 ? new long[] {1, length()} : sizes;
  }

  int tensorAxis(int i) {
    return order[Math.floorMod(i - 1, rank())];
  }

  /** A tensor's memory, with the rows that kernels should see under this layout. */
  public Tensor over(Tensor tensor) {
    return tensor.reshaped(tensorShape());
  }

  /** Gives a tensor the memory for it. */
  @CanIgnoreReturnValue
  public Tensor allocate(Tensor tensor) {
    return tensor.resize(tensorShape());
  }

  /** A tensor by the array's own axes. A scalar gets one axis. */
  public View view(Tensor tensor) {
    int[] strides = new int[rank()];
    for (int i = rank() - 1, stride = 1; i >= 0; stride *= shape[order[i--]]) {
      strides[order[i]] = stride;
    }
    return rank() == 0 ? tensor.as(1) : new View(tensor, 0, shape, strides);
  }

  /** Turns what {@link Kernels#toArray} makes of such a tensor into the array itself. */
  public INDArray fromTensorAxes(INDArray copied) {
    if (rank() < 2) {
      return copied.reshape(ArrayUtil.toLongArray(shape));
    }
    return copied
        .permute(
            IntStream.range(0, rank())
                .map(axis -> (ArrayUtils.indexOf(order, axis) + 1) % rank())
                .toArray())
        .dup('c');
  }
}
