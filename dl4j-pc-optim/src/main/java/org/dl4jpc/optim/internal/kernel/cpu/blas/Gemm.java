package org.dl4jpc.optim.internal.kernel.cpu.blas;

import java.nio.FloatBuffer;
import java.util.ServiceLoader;
import org.bytedeco.javacpp.FloatPointer;
import org.dl4jpc.optim.internal.kernel.MovablePointer;
import org.dl4jpc.optim.internal.kernel.Tensor;

/**
 * A library's product of float matrices in host memory. Others are found by {@link ServiceLoader}.
 */
public interface Gemm {
  /** A row-major matrix: where it starts, and how many floats apart its rows lie as stored. */
  record Matrix(long address, int stride, boolean transposed) {
    public static Matrix in(Tensor tensor, int from, int stride) {
      return new Matrix(tensor.address(from), stride, false);
    }

    public FloatPointer pointer() {
      return new MovablePointer().at(address);
    }

    public Matrix from(int row, int column) {
      long elements = transposed ? (long) column * stride + row : (long) row * stride + column;
      return new Matrix(address + elements * Float.BYTES, stride, transposed);
    }

    public FloatBuffer floats(int rows, int columns) {
      long length = (rows - 1L) * stride + columns;
      return pointer().capacity(length).limit(length).asBuffer();
    }

    public Matrix transpose() {
      return new Matrix(address, stride, !transposed);
    }
  }

  /** out (rows × columns) = a (rows × inner) · b (inner × columns), plus out if asked. */
  record Product(
      int rows, int columns, int inner, Matrix a, Matrix b, boolean accumulate, Matrix out) {
    public long volume() {
      return (long) rows * columns * inner;
    }

    /** The product that gives a block of the result. */
    public Product block(int row, int height, int column, int width) {
      return new Product(
          height,
          width,
          inner,
          a.from(row, 0),
          b.from(0, column),
          accumulate,
          out.from(row, column));
    }
  }

  String name();

  /** About how long so many multiplications take on one core. */
  default long nanoseconds(long multiplications) {
    return multiplications / 32;
  }

  /** Multiplies on the calling thread alone. The result is not transposed. */
  void multiply(Product product);

  /** Multiplies on the library's own threads if that is faster, and tells whether it did. */
  default boolean multiplyOnOwnThreads(Product product) {
    return false;
  }
}
