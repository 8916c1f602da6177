package org.dl4jpc.onednn.internal;

import org.bytedeco.dnnl.global.dnnl;
import org.bytedeco.javacpp.Loader;
import org.dl4jpc.optim.internal.kernel.cpu.blas.Gemm;
import org.dl4jpc.optim.internal.kernel.cpu.thread.OpenMp;

/**
 * oneDNN's matrix product. Its convolution, pooling and LSTM primitives want layouts of their own,
 * and with the copies to and from those they are slower than the kernels on this product.
 */
public final class OneDnnGemm implements Gemm {
  /** Throws a {@link LinkageError} where the native libraries do not load. */
  public OneDnnGemm() {
    Loader.load(dnnl.class);
  }

  @Override
  public String name() {
    return "oneDNN";
  }

  @Override
  public long nanoseconds(long multiplications) {
    return multiplications / 128;
  }

  @Override
  public void multiply(Product product) {
    OpenMp.onThisThreadAlone(
        () -> {
          int status =
              dnnl.dnnl_sgemm(
                  flag(product.a()),
                  flag(product.b()),
                  product.rows(),
                  product.columns(),
                  product.inner(),
                  1,
                  product.a().pointer(),
                  product.a().stride(),
                  product.b().pointer(),
                  product.b().stride(),
                  product.accumulate() ? 1 : 0,
                  product.out().pointer(),
                  product.out().stride());
          if (status != dnnl.dnnl_success) {
            throw new IllegalStateException(
                "oneDNN failed with status %d on %s. Remove dl4j-pc-onednn to run on OpenBLAS."
                    .formatted(status, product));
          }
        });
  }

  private static byte flag(Matrix matrix) {
    return (byte) (matrix.transposed() ? 'T' : 'N');
  }
}
