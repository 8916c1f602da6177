package org.dl4jpc.optim.internal.kernel;

import java.nio.FloatBuffer;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** One contiguous ND4J array, with the raw ways into it that the CPU kernels need. */
final class Memory {
  final INDArray array;
  final long length;
  private @Nullable INDArray vector;
  private volatile long address;
  private volatile @Nullable FloatBuffer floats;

  Memory(INDArray array) {
    this.array = array;
    length = array.length();
  }

  /** Made late, since even a view costs more than a small kernel. */
  INDArray vector() {
    if (vector == null) {
      vector = array.rank() == 1 ? array : array.reshape(array.ordering(), new long[] {length});
    }
    return vector;
  }

  /** Asked for late, since on a GPU it would bring the array to the host. */
  long address() {
    if (address == 0) {
      address = array.data().addressPointer().address();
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
