package org.dl4jpc.optim.internal.kernel;

import org.apache.commons.lang3.ArrayUtils;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * A strided look at a tensor's memory, which copies nothing. Slices, transposes, reversals and
 * repeats are all views, so one kernel can copy, and one can multiply, for every layer.
 */
public final class View {
  private final Tensor tensor;
  private final int offset;
  private final int[] sizes;
  private final int[] strides;

  /** The arrays become the view's own. */
  public View(Tensor tensor, int offset, int[] sizes, int[] strides) {
    this.tensor = tensor;
    this.offset = offset;
    this.sizes = sizes;
    this.strides = strides;
  }

  public Tensor tensor() {
    return tensor;
  }

  public int offset() {
    return offset;
  }

  public int rank() {
    return sizes.length;
  }

  public int size(int axis) {
    return sizes[axis];
  }

  public int stride(int axis) {
    return strides[axis];
  }

  public int length() {
    return ArrayUtil.prod(sizes);
  }

  /** A range of one axis. */
  public View range(int axis, int from, int count) {
    int[] shorter = sizes.clone();
    shorter[axis] = count;
    return new View(tensor, offset + from * strides[axis], shorter, strides);
  }

  /** One place on an axis, which it drops. */
  public View at(int axis, int index) {
    return new View(
        tensor,
        offset + index * strides[axis],
        ArrayUtils.remove(sizes, axis),
        ArrayUtils.remove(strides, axis));
  }

  /** A new axis, along which nothing changes. Only for reading. */
  public View repeat(int axis, int count) {
    return new View(
        tensor, offset, ArrayUtils.insert(axis, sizes, count), ArrayUtils.insert(axis, strides, 0));
  }

  /** Repeats each axis of size 1 to another view's size. Only for reading. */
  public View broadcastTo(View other) {
    int[] newStrides = strides.clone();
    for (int axis = 0; axis < rank(); axis++) {
      newStrides[axis] = sizes[axis] == other.sizes[axis] ? strides[axis] : 0;
    }
    return new View(tensor, offset, other.sizes, newStrides);
  }

  public View reverse(int axis) {
    int[] backward = strides.clone();
    backward[axis] = -strides[axis];
    return new View(tensor, offset + (sizes[axis] - 1) * strides[axis], sizes, backward);
  }

  /** Makes two axes of one: so many equal ranges of it, and the places in each. */
  public View split(int axis, int ranges) {
    int length = sizes[axis] / ranges;
    int[] newSizes = ArrayUtils.insert(axis, sizes, ranges);
    newSizes[axis + 1] = length;
    return new View(
        tensor, offset, newSizes, ArrayUtils.insert(axis, strides, length * strides[axis]));
  }

  /** Its axis i is this view's axis axes[i]. */
  public View permute(int... axes) {
    int[] newSizes = new int[axes.length];
    int[] newStrides = new int[axes.length];
    for (int i = 0; i < axes.length; i++) {
      newSizes[i] = sizes[axes[i]];
      newStrides[i] = strides[axes[i]];
    }
    return new View(tensor, offset, newSizes, newStrides);
  }

  /** Swaps the last two axes. */
  public View transpose() {
    View swapped = new View(tensor, offset, sizes.clone(), strides.clone());
    ArrayUtils.swap(swapped.sizes, rank() - 2, rank() - 1);
    ArrayUtils.swap(swapped.strides, rank() - 2, rank() - 1);
    return swapped;
  }

  /**
   * The same as an ND4J array. A repeated axis gets the size 1, for ND4J to broadcast. No axis may
   * be reversed.
   */
  public INDArray array() {
    int[] shape = new int[sizes.length];
    int[] steps = new int[sizes.length];
    for (int axis = 0; axis < shape.length; axis++) {
      shape[axis] = strides[axis] == 0 ? 1 : sizes[axis];
      steps[axis] = Math.max(1, strides[axis]);
    }
    return tensor.array(offset, shape, steps);
  }
}
