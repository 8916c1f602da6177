package org.dl4jpc.benchmarks;

import java.util.List;
import org.bytedeco.javacpp.FloatPointer;
import org.bytedeco.openblas.global.openblas_nolapack;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;

/** The matrix products of one backprop step and nothing else, as direct BLAS calls. */
@State(Scope.Benchmark)
public class FloorBenchmark {
  private static final int LARGEST_MATRIX = 1 << 22;

  /** The model. */
  @Param public Workload workload;

  private final FloatPointer left = new FloatPointer(LARGEST_MATRIX).fill(0x3c);
  private final FloatPointer right = new FloatPointer(LARGEST_MATRIX).fill(0x3c);
  private final FloatPointer result = new FloatPointer(LARGEST_MATRIX);

  /** For each layer: the forward product, the weight gradient and, but for the first, the error. */
  @Benchmark
  public void step() {
    List<int[]> products = workload.products();
    for (int layer = 0; layer < products.size(); layer++) {
      int[] size = products.get(layer);
      for (int repeat = 0; repeat < size[3]; repeat++) {
        multiply(size[0], size[2], size[1]);
        multiply(size[0], size[1], size[2]);
        if (layer > 0) {
          multiply(size[1], size[2], size[0]);
        }
      }
    }
  }

  private void multiply(int rows, int columns, int inner) {
    int plain = openblas_nolapack.CblasNoTrans;
    openblas_nolapack.cblas_sgemm(
        openblas_nolapack.CblasRowMajor,
        plain,
        plain,
        rows,
        columns,
        inner,
        1,
        left,
        inner,
        right,
        columns,
        0,
        result,
        columns);
  }
}
