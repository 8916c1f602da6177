package org.dl4jpc.optim.internal.kernel;

import java.nio.FloatBuffer;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** One contiguous ND4J array, with the raw ways into it that the CPU kernels need. */
final class Memory {
  private static final int LINE_BYTES = 64;

  final long length;
  private final INDArray array;
  private final long skipped;

  private @Nullable INDArray vector;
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

  /** Made late, since even a view costs more than a small kernel. */
  INDArray vector() {
    if (vector == null) {
      INDArray all =
          array.rank() == 1 ? array : array.reshape(array.ordering(), new long[] {length});
      vector =
          all.length() == length ? all : all.get(NDArrayIndex.interval(skipped, skipped + length));
    }
    return vector;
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
      known = new Cursor().at(address()).capacity(length).limit(length).asBuffer();
      floats = known;
    }
    return known;
  }
}
