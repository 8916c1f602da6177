package org.dl4jpc.optim.internal.kernel.cpu;

import java.lang.ref.Reference;
import java.nio.FloatBuffer;
import org.dl4jpc.optim.internal.kernel.Convolver;
import org.dl4jpc.optim.internal.kernel.Pooler;
import org.dl4jpc.optim.internal.kernel.RowStatistics;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.Window;
import org.dl4jpc.optim.internal.kernel.portable.PortableKernels;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.shape.Shape;
import org.nd4j.linalg.factory.Nd4j;

/** Kernels for floats in host memory: direct BLAS calls, and loops that make one pass. */
public final class CpuKernels extends PortableKernels {
  private static final int TRANSPOSE_TILE = 32;

  private static final int CHUNK = 2048;

  /** A Java buffer ends at 2 GiB. */
  private static final int LONGEST_BUFFER = Integer.MAX_VALUE / Float.BYTES;

  private final Tensor patches = tensor();
  private final CpuActivations activations = new CpuActivations();

  /** The JIT vectorises loops over arrays but not over buffers, which is worth two copies. */
  private final float[] left = new float[CHUNK];

  private final float[] right = new float[CHUNK];

  public CpuKernels() {
    super(DataType.FLOAT, LONGEST_BUFFER);
  }

  @Override
  public Scalar scalar() {
    return new HostScalar();
  }

  @Override
  public void load(INDArray source, Tensor out) {
    if (source.dataType() != DataType.FLOAT
        || source.ordering() != 'c'
        || !Shape.hasDefaultStridesForShape(source)) {
      super.load(source, out);
      return;
    }
    out.resize(source.shape()).setOrder('c');
    try {
      transpose(
          Tensor.pointerTo(source).asBuffer(),
          out.examples(),
          out.length() / out.examples(),
          out.floats());
    } finally {
      Reference.reachabilityFence(source);
    }
  }

  @Override
  public INDArray toArray(Tensor source) {
    if (source.order() != 'c') {
      return super.toArray(source);
    }
    INDArray array = Nd4j.createUninitialized(DataType.FLOAT, source.shape(), 'c');
    transpose(
        source.floats(),
        source.length() / source.examples(),
        source.examples(),
        Tensor.pointerTo(array).asBuffer());
    return array;
  }

  private static void transpose(FloatBuffer source, int rows, int columns, FloatBuffer target) {
    for (int first = 0; first < rows; first += TRANSPOSE_TILE) {
      int end = Math.min(rows, first + TRANSPOSE_TILE);
      for (int column = 0; column < columns; column++) {
        for (int row = first; row < end; row++) {
          target.put(column * rows + row, source.get(row * columns + column));
        }
      }
    }
  }

  @Override
  public void zero(Tensor out) {
    Blas.zeroRun(out, 0, out.length());
  }

  @Override
  public void copy(Tensor x, Tensor out) {
    out.resizeLike(x).floats().put(0, x.floats(), 0, x.length());
  }

  @Override
  public void combine(double a, Tensor x, double b, Tensor y, Tensor out) {
    out.resizeLike(x);
    for (int from = 0; from < x.length(); from += CHUNK) {
      int length = Math.min(CHUNK, x.length() - from);
      x.floats().get(from, left, 0, length);
      y.floats().get(from, right, 0, length);
      combineChunk((float) a, left, (float) b, right, length);
      out.floats().put(from, left, 0, length);
    }
  }

  private static void combineChunk(float a, float[] xs, float b, float[] ys, int length) {
    for (int i = 0; i < length; i++) {
      xs[i] = a * xs[i] + b * ys[i];
    }
  }

  @Override
  public void multiply(Tensor x, Tensor y, Tensor out) {
    FloatBuffer xs = x.floats();
    FloatBuffer ys = y.floats();
    FloatBuffer results = out.resizeLike(x).floats();
    for (int i = 0, length = x.length(); i < length; i++) {
      results.put(i, xs.get(i) * ys.get(i));
    }
  }

  @Override
  public void product(Tensor a, boolean transposeA, Tensor b, boolean transposeB, Tensor out) {
    Blas.product(
        out.rows(),
        out.columns(),
        transposeA ? a.rows() : a.columns(),
        Blas.Block.whole(a, transposeA),
        Blas.Block.whole(b, transposeB),
        false,
        Blas.Block.whole(out, false));
  }

  @Override
  public void activate(IActivation function, Tensor x, Tensor out, Tensor slope) {
    if (!activations.apply(function, x, out.resizeLike(x), slope.resizeLike(x))) {
      super.activate(function, x, out, slope);
    }
  }

  @Override
  public void scaleRows(Tensor x, @Nullable Tensor scale, Tensor shift, Tensor out) {
    CpuRows.scale(x, scale, shift, out.resizeLike(x));
  }

  @Override
  public void sumRows(Tensor x, @Nullable Tensor y, Tensor out) {
    CpuRows.sum(x, y, out);
  }

  @Override
  public void standardize(Tensor x, double epsilon, RowStatistics statistics, Tensor out) {
    CpuRows.standardize(x, epsilon, statistics, out.resizeLike(x));
  }

  @Override
  public void standardizeBack(
      Tensor error, Tensor standardized, Tensor scale, RowStatistics statistics, Tensor out) {
    CpuRows.standardizeBack(error, standardized, scale, statistics, out.resizeLike(error));
  }

  @Override
  public void softmaxLoss(Tensor logits, Tensor labels, double clip, Scalar loss, Tensor out) {
    FloatBuffer scores = logits.floats();
    FloatBuffer targets = labels.floats();
    FloatBuffer results = out.resizeLike(logits).floats();
    int length = logits.length();
    int examples = logits.columns();
    double entropy = 0;
    for (int example = 0; example < examples; example++) {
      float highest = Float.NEGATIVE_INFINITY;
      for (int i = example; i < length; i += examples) {
        highest = Math.max(highest, scores.get(i));
      }
      double total = 0;
      for (int i = example; i < length; i += examples) {
        results.put(i, (float) Math.exp(scores.get(i) - highest));
        total += results.get(i);
      }
      for (int i = example; i < length; i += examples) {
        double odds = results.get(i) / total;
        float target = targets.get(i);
        results.put(i, (float) (odds - target));
        if (target != 0) {
          entropy -= target * Math.log(Math.min(Math.max(odds, clip), 1 - clip));
        }
      }
    }
    loss.addConstant(entropy);
  }

  @Override
  public void adamDirection(
      double a, Tensor mean, double b, Tensor square, double epsilon, Tensor out) {
    FloatBuffer means = mean.floats();
    FloatBuffer squares = square.floats();
    FloatBuffer results = out.resizeLike(mean).floats();
    for (int i = 0, length = mean.length(); i < length; i++) {
      results.put(i, (float) (a * means.get(i) / (Math.sqrt(b * squares.get(i)) + epsilon)));
    }
  }

  @Override
  public Convolver convolver(Window window) {
    return new CpuConvolver(window, patches);
  }

  @Override
  public Pooler pooler(Window window, boolean max) {
    return new CpuPooler(window, max);
  }
}
