package org.dl4jpc.optim.internal.kernel;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.nio.FloatBuffer;
import java.util.Arrays;
import java.util.Optional;
import org.bytedeco.javacpp.FloatPointer;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

/**
 * A reusable buffer for a minibatch, stored with the examples last: the DL4J shape [examples,
 * channels, height, width] lies in memory as [channels, height, width, examples].
 *
 * <p>Every tensor is thereby a row-major matrix with one row for each feature or channel. Products
 * need no transposed copies, flattening is free, and inner loops run over whole rows.
 */
public final class Tensor {
  private final DataType type;
  private final int longest;
  private long[] shape = {0};
  private int length;
  private char order = 'c';
  private @Nullable INDArray storage;
  private @Nullable INDArray flat;
  private @Nullable INDArray exact;
  private @Nullable FloatPointer pointer;
  private @Nullable FloatBuffer floats;

  /** For {@link Kernels#tensor}, which says how many elements it can handle. */
  public Tensor(DataType type, int longest) {
    this.type = type;
    this.longest = longest;
  }

  /** Reads a contiguous parameter or gradient view as a row-major matrix, without a copy. */
  public static Tensor over(INDArray view, long rows) {
    Tensor tensor = new Tensor(view.dataType(), Integer.MAX_VALUE);
    tensor.storage = view.reshape(view.ordering(), new long[] {view.length()});
    return tensor.resize(view.length() / rows, rows);
  }

  /** Takes a DL4J shape. The contents are then undefined, unless the length is the same. */
  @CanIgnoreReturnValue
  public Tensor resize(long... newShape) {
    exact = null;
    if (!Arrays.equals(shape, newShape)) {
      long elements = ArrayUtil.prodLong(newShape);
      if (elements > longest) {
        throw new TensorTooLargeException(newShape, longest);
      }
      if (storage == null || storage.length() < elements) {
        storage = Nd4j.createUninitializedDetached(type, elements);
        pointer = null;
        floats = null;
      }
      shape = newShape.clone();
      length = (int) elements;
      flat = null;
    }
    return this;
  }

  /** Frees its memory, and leaves no pointer to it. */
  public void release() {
    if (storage != null) {
      storage.close();
    }
    shape = new long[] {0};
    length = 0;
    storage = null;
    flat = null;
    exact = null;
    pointer = null;
    floats = null;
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

  /** Takes another tensor's shape and order. */
  @CanIgnoreReturnValue
  public Tensor resizeLike(Tensor other) {
    order = other.order;
    return resize(other.shape);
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

  /** The contents as a vector, in memory order. */
  public INDArray flat() {
    if (flat == null) {
      INDArray all = requireNonNull(storage);
      flat = all.length() == length ? all : all.get(NDArrayIndex.interval(0, length));
    }
    return flat;
  }

  public INDArray matrix() {
    return flat().reshape('c', rows(), columns());
  }

  /** A view in DL4J's shape. */
  public INDArray logical() {
    int rank = shape.length;
    long[] stored = new long[rank];
    int[] axes = new int[rank];
    for (int i = 0; i < rank; i++) {
      stored[i] = shape[(i + 1) % rank];
      axes[i] = (i + rank - 1) % rank;
    }
    return flat().reshape('c', stored).permute(axes);
  }

  /** The tensor's one pointer, moved to an element. */
  public FloatPointer pointer(int offset) {
    if (pointer == null) {
      pointer = pointerTo(requireNonNull(storage));
    }
    return pointer.position(offset);
  }

  public FloatBuffer floats() {
    if (floats == null) {
      floats = pointer(0).asBuffer();
    }
    return floats;
  }

  public static FloatPointer pointerTo(INDArray contiguous) {
    return new FloatPointer(contiguous.data().addressPointer())
        .capacity(contiguous.length())
        .limit(contiguous.length());
  }
}
