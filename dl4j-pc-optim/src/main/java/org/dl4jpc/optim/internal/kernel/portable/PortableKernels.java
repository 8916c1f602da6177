package org.dl4jpc.optim.internal.kernel.portable;

import java.util.ArrayList;
import java.util.List;
import org.dl4jpc.optim.internal.kernel.Convolver;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Pooler;
import org.dl4jpc.optim.internal.kernel.RowStatistics;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.Window;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.ops.transforms.Transforms;

/** Kernels in ND4J operations alone, which run on any backend and leave arrays on their device. */
public class PortableKernels implements Kernels {
  private final DataType type;
  private final int longestTensor;
  private final List<Tensor> tensors = new ArrayList<>();
  private long readBacks;

  public PortableKernels(DataType type) {
    this(type, Integer.MAX_VALUE);
  }

  protected PortableKernels(DataType type, int longestTensor) {
    this.type = type;
    this.longestTensor = longestTensor;
  }

  /** How many numbers have been read back from the device. */
  public long readBacks() {
    return readBacks;
  }

  @Override
  public DataType type() {
    return type;
  }

  @Override
  public final Tensor tensor() {
    Tensor tensor = new Tensor(type, longestTensor);
    tensors.add(tensor);
    return tensor;
  }

  @Override
  public final void release() {
    tensors.forEach(Tensor::release);
  }

  @Override
  public Scalar scalar() {
    return new DeviceScalar(() -> readBacks++);
  }

  @Override
  public void load(INDArray source, Tensor out) {
    out.setOrder(source.ordering());
    try (MemoryWorkspace scratch = Scratch.open()) {
      out.resize(source.shape()).logical().assign(source.castTo(type));
    }
    if (type == DataType.FLOAT && mayRound(source)) {
      out.keepExact(source);
    }
  }

  /** Floats hold whole numbers only up to 2²⁴, and an embedding's indices go further. */
  private static boolean mayRound(INDArray source) {
    boolean wider = source.dataType().width() > 2 && source.dataType() != DataType.FLOAT;
    return wider && source.castTo(DataType.DOUBLE).amaxNumber().doubleValue() > 0x1p24;
  }

  @Override
  public INDArray toArray(Tensor source) {
    return Nd4j.createUninitialized(type, source.shape(), source.order()).assign(source.logical());
  }

  @Override
  public void zero(Tensor out) {
    out.flat().assign(0);
  }

  @Override
  public void copy(Tensor x, Tensor out) {
    out.resizeLike(x).flat().assign(x.flat());
  }

  @Override
  public void combine(double a, Tensor x, double b, Tensor y, Tensor out) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray second = y.flat().mul(b);
      x.flat().muli(a, out.resizeLike(x).flat()).addi(second);
    }
  }

  @Override
  public void multiply(Tensor x, Tensor y, Tensor out) {
    x.flat().muli(y.flat(), out.resizeLike(x).flat());
  }

  @Override
  public void product(Tensor a, boolean transposeA, Tensor b, boolean transposeB, Tensor out) {
    // BLAS is column-major, where a row-major a b is bᵀaᵀ.
    try (MemoryWorkspace scratch = Scratch.open()) {
      Nd4j.gemm(columnMajor(b), columnMajor(a), columnMajor(out), transposeB, transposeA, 1, 0);
    }
  }

  private static INDArray columnMajor(Tensor tensor) {
    return tensor.flat().reshape('f', tensor.columns(), tensor.rows());
  }

  @Override
  public void activate(IActivation function, Tensor x, Tensor out, Tensor slope) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray values = x.flat().dup();
      slope
          .resizeLike(x)
          .flat()
          .assign(function.backprop(values.dup(), Nd4j.onesLike(values)).getFirst());
      out.resizeLike(x).flat().assign(function.getActivation(values, true));
    }
  }

  @Override
  public void scaleRows(Tensor x, @Nullable Tensor scale, Tensor shift, Tensor out) {
    INDArray result = out.resizeLike(x).matrix();
    INDArray scaled = scale == null ? x.matrix() : x.matrix().muli(column(scale), result);
    scaled.addi(column(shift), result);
  }

  @Override
  public void sumRows(Tensor x, @Nullable Tensor y, Tensor out) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      column(out).assign((y == null ? x.matrix() : x.matrix().mul(y.matrix())).sum(true, 1));
    }
  }

  @Override
  public void standardize(Tensor x, double epsilon, RowStatistics statistics, Tensor out) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray centred = x.matrix().sub(column(statistics.mean()).assign(x.matrix().mean(true, 1)));
      INDArray variance = column(statistics.variance()).assign(centred.mul(centred).mean(true, 1));
      INDArray inverse =
          column(statistics.inverseDeviation())
              .assign(Transforms.sqrt(variance.add(epsilon), false).rdivi(1));
      centred.muli(inverse, out.resizeLike(x).matrix());
    }
  }

  @Override
  public void standardizeBack(
      Tensor error, Tensor standardized, Tensor scale, RowStatistics statistics, Tensor out) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray errors = error.matrix();
      INDArray along = standardized.matrix().mul(errors.mul(standardized.matrix()).mean(true, 1));
      errors
          .sub(errors.mean(true, 1))
          .subi(along)
          .muli(
              column(scale).mul(column(statistics.inverseDeviation())),
              out.resizeLike(error).matrix());
    }
  }

  @Override
  public void softmaxLoss(Tensor logits, Tensor labels, double clip, Scalar loss, Tensor out) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray odds = Transforms.exp(logits.matrix().sub(logits.matrix().max(true, 0)), false);
      odds.divi(odds.sum(true, 0));
      odds.subi(labels.matrix(), out.resizeLike(logits).matrix());
      INDArray clipped = Transforms.min(Transforms.max(odds, clip, false), 1 - clip, false);
      loss.addSum(-1, Transforms.log(clipped, false).muli(labels.matrix()));
    }
  }

  @Override
  public void adamDirection(
      double a, Tensor mean, double b, Tensor square, double epsilon, Tensor out) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray spread = Transforms.sqrt(square.flat().mul(b), false).addi(epsilon);
      mean.flat().mul(a).divi(spread, out.resizeLike(mean).flat());
    }
  }

  @Override
  public Convolver convolver(Window window) {
    return new PortableConvolver(this, window);
  }

  @Override
  public Pooler pooler(Window window, boolean max) {
    return new PortablePooler(this, window, max);
  }

  private static INDArray column(Tensor vector) {
    return vector.flat().reshape('c', vector.length(), 1);
  }
}
