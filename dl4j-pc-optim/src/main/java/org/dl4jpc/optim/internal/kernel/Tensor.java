package org.dl4jpc.optim.internal.kernel;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.nio.FloatBuffer;
import java.util.Arrays;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * A reusable buffer for a minibatch, stored with the examples last: the DL4J shape [examples,
 * channels, height, width] lies in memory as [channels, height, width, examples].
 *
 * <p>Every tensor is thereby a row-major matrix with one row for each feature or channel. Products
 * need no transposed copies, flattening is free, and inner loops run over whole rows.
 */
public final class Tensor {
  /**
   * The most floats that the host can read through {@link #floats}: a Java buffer ends at 2 GiB.
   */
  public static final int LONGEST_BUFFER = Integer.MAX_VALUE / Float.BYTES;

  private final DataType type;
  private final int longest;
  private final boolean aligned;
  private final int offset;
  private long[] shape = {0};
  private int length;
  private char order = 'c';
  private @Nullable Memory memory;
  private @Nullable INDArray exact;

  /**
   * For {@link Kernels#tensor}, which says how many elements it can handle.
   *
   * @param aligned whether it begins on one of the host's cache lines
   */
  public Tensor(DataType type, int longest, boolean aligned) {
    this.type = type;
    this.aligned = aligned;
    this.longest = longest;
    offset = 0;
  }

  /** It borrows its memory, and so cannot grow. */
  private Tensor(DataType type, Memory memory, int offset, long[] shape) {
    this.type = type;
    this.memory = memory;
    this.offset = offset;
    this.shape = shape;
    length = Math.toIntExact(ArrayUtil.prodLong(shape));
    longest = length;
    aligned = false;
  }

  /** Reads a contiguous parameter or gradient view as a row-major matrix, without a copy. */
  public static Tensor over(INDArray view, long rows) {
    TensorTooLargeException.checkBorrowed(view.length(), Integer.MAX_VALUE);

    return new Tensor(
        view.dataType(), new Memory(view), 0, new long[] {view.length() / rows, rows});
  }

  /** A matrix in its memory, from an element on. It lasts until this tensor grows or is swapped. */
  public Tensor part(int from, int rows, int columns) {
    return new Tensor(type, requireNonNull(memory), offset + from, new long[] {columns, rows});
  }

  /** The same memory in another shape of the same length. It lasts as a {@link #part} does. */
  public Tensor reshaped(long... newShape) {
    return new Tensor(type, requireNonNull(memory), offset, newShape);
  }

  /** Takes a DL4J shape. The contents are then undefined, unless the length is the same. */
  @CanIgnoreReturnValue
  public Tensor resize(long... newShape) {
    exact = null;
    if (!Arrays.equals(shape, newShape)) {
      TensorTooLargeException.check(newShape, longest);
      long elements = ArrayUtil.prodLong(newShape);
      if (memory == null || memory.length < elements) {
        memory = Memory.allocate(type, elements, aligned);
      }
      shape = newShape.clone();
      length = (int) elements;
    }
    return this;
  }

  /** Takes another tensor's shape and order. */
  @CanIgnoreReturnValue
  public Tensor resizeLike(Tensor other) {
    order = other.order;
    return resize(other.shape);
  }

  /** Takes another tensor's contents without a copy. The other's are then undefined. */
  public void takeFrom(Tensor other) {
    resizeLike(other);
    Memory own = memory;
    memory = other.memory;
    other.memory = own;
  }

  /** Frees its memory, and leaves no pointer to it. */
  public void release() {
    if (memory != null) {
      memory.free();
    }
    shape = new long[] {0};
    length = 0;
    memory = null;
    exact = null;
  }

  /** Keeps, until the next write, a copy of the array that its contents were rounded from. */
  public void keepExact(INDArray source) {
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      exact = source.dup(source.ordering());
    }
  }

  /** The contents before rounding, in DL4J's layout, if large whole numbers were lost. */
  public Optional<INDArray> exact() {
    return Optional.ofNullable(exact);
  }

  /**
   * Records the order of the array that stock DL4J would hold here. Dropout draws its mask in that
   * order, so it decides whether the same seed drops the same units.
   */
  public void setOrder(char order) {
    this.order = order;
  }

  public long[] shape() {
    return shape.clone();
  }

  public int rank() {
    return shape.length;
  }

  public int size(int dimension) {
    return (int) shape[dimension];
  }

  public int examples() {
    return size(0);
  }

  public int length() {
    return length;
  }

  public int rows() {
    return shape.length > 1 ? size(1) : 1;
  }

  public int columns() {
    return length / rows();
  }

  public char order() {
    return order;
  }

  /** Its memory as a row-major array of these sizes. */
  public View as(int... sizes) {
    int[] strides = new int[sizes.length];
    for (int axis = sizes.length - 1, stride = 1; axis >= 0; stride *= sizes[axis--]) {
      strides[axis] = stride;
    }
    return new View(this, 0, sizes, strides);
  }

  public View asMatrix() {
    return as(rows(), columns());
  }

  /** Its axes in DL4J's order, with the examples first. */
  public View asLogical() {
    int[] sizes = ArrayUtil.toInts(shape);
    int[] strides = new int[sizes.length];
    strides[0] = 1;
    for (int axis = sizes.length - 1, stride = sizes[0]; axis > 0; stride *= sizes[axis--]) {
      strides[axis] = stride;
    }
    return new View(this, 0, sizes, strides);
  }

  /** The contents as a vector, in memory order. */
  public INDArray flat() {
    return as(length).array();
  }

  public INDArray matrix() {
    return asMatrix().array();
  }

  /** A view in DL4J's shape. */
  public INDArray logical() {
    return asLogical().array();
  }

  INDArray array(int from, int[] sizes, int[] strides) {
    return requireNonNull(memory).view(offset + from, sizes, strides);
  }

  /** Where a float element lies in host memory. */
  public long address(long element) {
    return requireNonNull(memory).address() + (offset + element) * Float.BYTES;
  }

  public FloatBuffer floats() {
    FloatBuffer all = requireNonNull(memory).floats();
    return offset == 0 ? all : all.slice(offset, length);
  }

  /** Copies floats to the start of an array. */
  public void read(int from, float[] target, int count) {
    requireNonNull(memory).floats().get(offset + from, target, 0, count);
  }

  /** Copies floats from the start of an array. */
  public void write(int to, float[] source, int count) {
    requireNonNull(memory).floats().put(offset + to, source, 0, count);
  }
}
