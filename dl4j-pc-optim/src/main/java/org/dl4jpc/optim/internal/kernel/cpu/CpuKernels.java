package org.dl4jpc.optim.internal.kernel.cpu;

import java.lang.ref.Reference;
import java.nio.FloatBuffer;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import org.dl4jpc.optim.internal.kernel.ColumnStandardizer;
import org.dl4jpc.optim.internal.kernel.Convolver;
import org.dl4jpc.optim.internal.kernel.FilterLayout;
import org.dl4jpc.optim.internal.kernel.FusedUpdater;
import org.dl4jpc.optim.internal.kernel.Indices;
import org.dl4jpc.optim.internal.kernel.Pooler;
import org.dl4jpc.optim.internal.kernel.RowStatistics;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.SelfAttention;
import org.dl4jpc.optim.internal.kernel.Sum;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.UnaryFunction;
import org.dl4jpc.optim.internal.kernel.View;
import org.dl4jpc.optim.internal.kernel.Window;
import org.dl4jpc.optim.internal.kernel.cpu.blas.Gemm;
import org.dl4jpc.optim.internal.kernel.cpu.blas.Gemms;
import org.dl4jpc.optim.internal.kernel.cpu.thread.OpenMp;
import org.dl4jpc.optim.internal.kernel.cpu.thread.ThreadScratch;
import org.dl4jpc.optim.internal.kernel.portable.PortableKernels;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Kernels for floats in host memory: direct matrix products, and fused loops on every core. */
public final class CpuKernels extends PortableKernels {

  private final Gemm gemm;
  private final Tensor scratch = tensor();
  private final Tensor secondScratch = tensor();

  /** On the fastest product that the class path has. */
  public CpuKernels() {
    this(Gemms.BEST);
  }

  public CpuKernels(Gemm gemm) {
    super(DataType.FLOAT, CpuKernels::emptyTensor);
    this.gemm = gemm;
  }

  static Tensor emptyTensor() {
    return new Tensor(DataType.FLOAT, Tensor.LONGEST_BUFFER, true);
  }

  @Override
  public String name() {
    return "CPU, on " + gemm.name();
  }

  @Override
  public Scalar scalar() {
    return new HostScalar();
  }

  @Override
  public Indices indices() {
    return new HostIndices();
  }

  @Override
  public void runNd4j(Runnable operations) {
    OpenMp.onThisThreadAlone(operations);
  }

  /** Whether an array is floats without gaps, in either order. */
  static boolean isPlain(INDArray array) {
    return array.dataType() == DataType.FLOAT
        && array.rank() > 0
        && array.length() <= Tensor.LONGEST_BUFFER
        && hasNoGaps(array);
  }

  /** ND4J's own test declines most arrays with an axis of size 1, such as grey images. */
  private static boolean hasNoGaps(INDArray array) {
    long span = 1;
    for (int i = 0; i < array.rank(); i++) {
      int axis = array.ordering() == 'f' ? i : array.rank() - 1 - i;
      if (array.size(axis) != 1 && array.stride(axis) != span) {
        return false;
      }
      span *= array.size(axis);
    }
    return span > 0;
  }

  private static View viewOf(INDArray plain) {
    return new View(
        Tensor.over(plain, 1),
        0,
        ArrayUtil.toInts(plain.shape()),
        ArrayUtil.toInts(plain.stride()));
  }

  @Override
  public void load(INDArray source, Tensor out) {
    if (!isPlain(source)) {
      runNd4j(() -> super.load(source, out));
      return;
    }
    out.resize(source.shape()).setOrder(source.ordering());
    try {
      copy(viewOf(source), out.asLogical());
    } finally {
      Reference.reachabilityFence(source);
    }
  }

  @Override
  public INDArray toArray(Tensor source) {
    INDArray array = Nd4j.createUninitialized(DataType.FLOAT, source.shape(), source.order());
    copy(source.asLogical(), viewOf(array));
    return array;
  }

  @Override
  public void zero(Tensor out) {
    ThreadScratch.inChunks(
        out.length(), 1, (local, from, count) -> CpuCopies.zero(out.floats(), from, count));
  }

  @Override
  public void fillNormal(SplittableRandom random, Tensor out) {
    FloatBuffer target = out.floats();
    for (int i = 0; i < out.length(); i++) {
      target.put(i, (float) random.nextGaussian());
    }
  }

  @Override
  public void copy(Tensor x, Tensor out) {
    FloatBuffer target = out.resizeLike(x).floats();
    FloatBuffer source = x.floats();
    ThreadScratch.inChunks(
        x.length(), 1, (local, from, count) -> target.put(from, source, from, count));
  }

  @Override
  public void copy(View x, View out) {
    CpuCopies.copy(x, out);
  }

  @Override
  public void combine(double a, Tensor x, double b, Tensor y, Tensor out) {
    out.resizeLike(x);
    ThreadScratch.inChunks(
        x.length(),
        1,
        (local, from, count) -> {
          x.read(from, local.a, count);
          if (x != y) {
            y.read(from, local.b, count);
          }
          Loops.combine((float) a, local.a, (float) b, x == y ? local.a : local.b, count);
          out.write(from, local.a, count);
        });
  }

  @Override
  public void evaluate(Sum sum, Tensor out) {
    List<Sum.Term> terms = sum.terms();
    if (terms.size() < 3) {
      super.evaluate(sum, out);
      return;
    }
    Sum.Term first = terms.get(0);
    ThreadScratch.inChunks(
        out.resizeLike(first.tensor()).length(),
        terms.size() - 1,
        (local, from, count) -> {
          first.tensor().read(from, local.a, count);
          for (int i = 1; i < terms.size(); i++) {
            terms.get(i).tensor().read(from, local.b, count);
            Loops.combine(
                i == 1 ? (float) first.factor() : 1,
                local.a,
                (float) terms.get(i).factor(),
                local.b,
                count);
          }
          out.write(from, local.a, count);
        });
  }

  @Override
  public void map(UnaryFunction f, double a, Tensor x, double b, Tensor out) {
    FloatBuffer results = out.resizeLike(x).floats();
    FloatBuffer values = x.floats();
    for (int i = 0; i < x.length(); i++) {
      double argument = a * values.get(i) + b;
      double result =
          switch (f) {
            case EXP -> Math.exp(argument);
            case LOG -> Math.log(argument);
            case INVERSE_ROOT -> 1 / Math.sqrt(argument);
          };
      results.put(i, (float) result);
    }
  }

  @Override
  public void multiply(Tensor x, Tensor y, Tensor out) {
    out.resizeLike(x);
    ThreadScratch.inChunks(
        x.length(),
        1,
        (local, from, count) -> {
          x.read(from, local.a, count);
          y.read(from, local.b, count);
          Loops.multiply(local.a, local.b, count);
          out.write(from, local.a, count);
        });
  }

  @Override
  public void addProduct(Tensor x, Tensor y, Tensor out) {
    ThreadScratch.inChunks(
        x.length(),
        1,
        (local, from, count) -> {
          x.read(from, local.a, count);
          y.read(from, local.b, count);
          out.read(from, local.c, count);
          Loops.addProduct(local.a, local.b, local.c, count);
          out.write(from, local.c, count);
        });
  }

  @Override
  public void product(View a, View b, boolean accumulate, View out) {
    CpuProducts.multiply(gemm, a, b, accumulate, out);
  }

  @Override
  public void activate(
      IActivation function, Tensor x, @Nullable Tensor bias, Tensor out, @Nullable Tensor slope) {
    CpuActivations.Function known = CpuActivations.of(function);
    if (known == null) {
      runNd4j(() -> super.activate(function, x, bias, out, slope));
      return;
    }
    out.resizeLike(x);
    Tensor slopes = slope == null ? null : slope.resizeLike(x);
    ThreadScratch.inChunks(
        x.length(),
        4,
        (local, from, count) -> {
          x.read(from, local.a, count);
          if (bias != null) {
            CpuRows.scaleChunk(local.a, from, count, x.columns(), null, bias);
          }
          known.apply(local, count);
          out.write(from, local.a, count);
          if (slopes != null) {
            slopes.write(from, local.b, count);
          }
        });
  }

  @Override
  public void scaleRows(Tensor x, @Nullable Tensor scale, @Nullable Tensor shift, Tensor out) {
    out.resizeLike(x);
    ThreadScratch.inChunks(
        x.length(),
        2,
        (local, from, count) -> {
          x.read(from, local.a, count);
          CpuRows.scaleChunk(local.a, from, count, x.columns(), scale, shift);
          out.write(from, local.a, count);
        });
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
      Tensor error,
      Tensor standardized,
      @Nullable Tensor scale,
      RowStatistics statistics,
      Tensor out) {
    CpuRows.standardizeBack(error, standardized, scale, statistics, out.resizeLike(error));
  }

  @Override
  public ColumnStandardizer columnStandardizer() {
    return new CpuStandardizer(this, scratch);
  }

  @Override
  public void softmax(Tensor logits, Tensor out) {
    CpuProbabilities.softmax(logits, out.resizeLike(logits));
  }

  @Override
  public void softmaxBack(Tensor error, Tensor probabilities, Tensor out) {
    CpuProbabilities.softmaxBack(error, probabilities, out.resizeLike(error));
  }

  @Override
  public void addCrossEntropy(Tensor probabilities, Tensor labels, double clip, Scalar loss) {
    loss.addConstant(CpuProbabilities.crossEntropy(probabilities, labels, clip));
  }

  @Override
  public void binaryEntropy(
      Tensor probabilities, Tensor labels, double clip, Tensor losses, Tensor slopes) {
    CpuProbabilities.binaryEntropy(
        probabilities,
        labels,
        clip,
        losses.resizeLike(probabilities),
        slopes.resizeLike(probabilities));
  }

  @Override
  public void adamDirection(
      double a, Tensor mean, double b, Tensor square, double epsilon, Tensor out) {
    FloatBuffer means = mean.floats();
    FloatBuffer squares = square.floats();
    FloatBuffer results = out.resizeLike(mean).floats();
    ThreadScratch.inChunks(
        mean.length(),
        16,
        (local, from, count) -> {
          for (int i = from; i < from + count; i++) {
            results.put(i, (float) (a * means.get(i) / (Math.sqrt(b * squares.get(i)) + epsilon)));
          }
        });
  }

  @Override
  public Convolver convolver(Window window) {
    Convolver unfolding = new CpuConvolver(window, gemm, scratch);
    return BandConvolver.suits(window)
        ? new BandConvolver(window, gemm, unfolding, scratch)
        : unfolding;
  }

  @Override
  public Convolver convolver(Window window, FilterLayout layout) {
    return new ReorderingConvolver(convolver(window), layout, false, secondScratch);
  }

  @Override
  public Convolver depthwiseConvolver(Window window, FilterLayout layout, int filtersPerChannel) {
    return new ReorderingConvolver(
        new CpuDepthwiseConvolver(window, filtersPerChannel), layout, true, secondScratch);
  }

  @Override
  public Pooler maxPooler(Window window) {
    return new CpuMaxPooler(window);
  }

  @Override
  public Pooler sumPooler(Window window, double factor) {
    return new CpuSumPooler(window, (float) factor);
  }

  @Override
  public SelfAttention selfAttention(int heads) {
    return new CpuAttention(this, heads, scratch, secondScratch);
  }

  @Override
  public Optional<FusedUpdater> updater() {
    return Optional.of(new CpuUpdater());
  }
}
