package org.dl4jpc.optim.internal.kernel;

import java.nio.FloatBuffer;
import java.nio.IntBuffer;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.guava.primitives.Ints;

/** One contiguous ND4J array, with the raw ways into it that the CPU kernels need. */
final class Memory {
  private static final int LINE_BYTES = 64;

  /** Enough for every time of a long series. Changing shapes would otherwise add views for ever. */
  private static final int MOST_VIEWS = 4096;

  final long length;
  private final INDArray array;
  private final long skipped;

  private final Map<IntBuffer, INDArray> views = new HashMap<>();
  private volatile long address;
  private volatile @Nullable FloatBuffer floats;

  Memory(INDArray array) {
    this(array, 0, array.length());
  }

  private Memory(INDArray array, long skipped, long length) {
    this.array = array;
    this.skipped = skipped;
    this.length = length;
  }

  /** ND4J aligns to 16 bytes only, and then every wide vector straddles two cache lines. */
  static Memory allocate(DataType type, long length, boolean aligned) {
    if (!aligned) {
      return new Memory(Nd4j.createUninitializedDetached(type, length));
    }
    INDArray roomy = Nd4j.createUninitializedDetached(type, length + LINE_BYTES / type.width());
    long gap = Math.floorMod(-roomy.data().addressPointer().address(), LINE_BYTES);
    return new Memory(roomy, gap / type.width(), length);
  }

  void free() {
    array.close();
  }

  /**
   * A strided view, kept because making one costs more than a small kernel. It is always marked as
   * row-major: ND4J's convolutions flatten each operand in its own order, whatever its strides.
   */
  INDArray view(int offset, int[] sizes, int[] strides) {
    if (views.size() > MOST_VIEWS) {
      views.clear();
    }
    return views.computeIfAbsent(
        IntBuffer.wrap(Ints.concat(new int[] {offset}, sizes, strides)),
        unused ->
            Nd4j.create(
                array.data(),
                ArrayUtil.toLongArray(sizes),
                ArrayUtil.toLongArray(strides),
                array.offset() + skipped + offset,
                'c'));
  }

  /** Asked for late, since on a GPU it would bring the array to the host. */
  long address() {
    if (address == 0) {
      address = array.data().addressPointer().address() + skipped * Float.BYTES;
    }
    return address;
  }

  FloatBuffer floats() {
    FloatBuffer known = floats;
    if (known == null) {
      TensorTooLargeException.checkBorrowed(length, Tensor.LONGEST_BUFFER);
      known = new MovablePointer().at(address()).capacity(length).limit(length).asBuffer();
      floats = known;
    }
    return known;
  }
}
