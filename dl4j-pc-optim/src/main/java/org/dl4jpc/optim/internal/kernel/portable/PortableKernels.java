package org.dl4jpc.optim.internal.kernel.portable;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import org.dl4jpc.optim.internal.kernel.ColumnStandardizer;
import org.dl4jpc.optim.internal.kernel.Convolver;
import org.dl4jpc.optim.internal.kernel.FilterLayout;
import org.dl4jpc.optim.internal.kernel.Indices;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Pooler;
import org.dl4jpc.optim.internal.kernel.RowStatistics;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.SelfAttention;
import org.dl4jpc.optim.internal.kernel.Sum;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.UnaryFunction;
import org.dl4jpc.optim.internal.kernel.View;
import org.dl4jpc.optim.internal.kernel.Window;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.CustomOp;
import org.nd4j.linalg.api.ops.impl.transforms.custom.SoftMax;
import org.nd4j.linalg.api.ops.impl.transforms.floating.RSqrt;
import org.nd4j.linalg.api.ops.impl.transforms.pairwise.arithmetic.Axpy;
import org.nd4j.linalg.api.ops.impl.transforms.same.Negative;
import org.nd4j.linalg.api.ops.impl.transforms.strict.Exp;
import org.nd4j.linalg.api.ops.impl.transforms.strict.Log;
import org.nd4j.linalg.api.ops.random.impl.GaussianDistribution;
import org.nd4j.linalg.api.rng.Random;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.ops.transforms.Transforms;

/** Kernels in ND4J operations alone, which run on any backend and leave arrays on their device. */
public class PortableKernels implements Kernels {
  private final DataType type;
  private final Supplier<Tensor> emptyTensor;
  private final List<Tensor> tensors = new ArrayList<>();
  private final DeferredScalars deferred = new DeferredScalars();
  private final Tensor ones;
  private @Nullable Random generator;
  private @Nullable String fault;

  public PortableKernels(DataType type) {
    this(type, () -> new Tensor(type, Integer.MAX_VALUE, false));
  }

  /** For a backend on which some kernel has failed its check. */
  public PortableKernels(DataType type, String fault) {
    this(type);
    this.fault = fault;
  }

  protected PortableKernels(DataType type, Supplier<Tensor> emptyTensor) {
    this.type = type;
    this.emptyTensor = emptyTensor;
    ones = tensor();
  }

  /** How often the host has waited for the device. */
  public long readBacks() {
    return deferred.readBacks();
  }

  @Override
  public String name() {
    return "ND4J operations";
  }

  @Override
  public DataType type() {
    return type;
  }

  @Override
  public Optional<String> fault() {
    return Optional.ofNullable(fault);
  }

  @Override
  public final Tensor tensor() {
    Tensor tensor = emptyTensor.get();
    tensors.add(tensor);
    return tensor;
  }

  @Override
  public final void release() {
    tensors.forEach(Tensor::release);
  }

  @Override
  public Scalar scalar() {
    return new DeviceScalar(deferred);
  }

  @Override
  public Indices indices() {
    return new DeviceIndices();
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

  /** ND4J's own generator is left alone, since dropout depends on it. */
  @Override
  public void fillNormal(SplittableRandom random, Tensor out) {
    if (generator == null) {
      generator = Nd4j.getRandomFactory().getNewRandomInstance();
    }
    generator.setStates(random.nextLong(), random.nextLong());
    Nd4j.getExecutioner().exec(new GaussianDistribution(out.flat(), 0, 1), generator);
  }

  @Override
  public void copy(Tensor x, Tensor out) {
    scale(1, x.flat(), out.resizeLike(x).flat());
  }

  @Override
  public void copy(View x, View out) {
    PortableViews.copy(x, out);
  }

  /** Each launch counts on a GPU, and a scalar operation also uploads its number. */
  @Override
  public void combine(double a, Tensor x, double b, Tensor y, Tensor out) {
    INDArray result = out.resizeLike(x).flat();
    if (b == 0 || x == y) {
      scale(a + b, x.flat(), result);
    } else if (a == 1) {
      addScaled(x.flat(), b, y.flat(), result);
    } else if (b == 1) {
      addScaled(y.flat(), a, x.flat(), result);
    } else if (out == y) {
      addScaled(scale(b, result, result), a, x.flat(), result);
    } else {
      addScaled(scale(a, x.flat(), result), b, y.flat(), result);
    }
  }

  @CanIgnoreReturnValue
  private static INDArray scale(double factor, INDArray x, INDArray result) {
    if (factor == 1) {
      return x == result ? x : result.assign(x);
    }
    return factor == -1 ? Nd4j.exec(new Negative(x, result)) : x.muli(factor, result);
  }

  /**
   * CUDA keeps each distinct argument of a legacy op for ever, and the automatic output variance
   * has new factors in every minibatch. A custom op frees its own, but costs more to call.
   */
  private static void addScaled(INDArray x, double factor, INDArray y, INDArray result) {
    if (Math.abs(factor) == 1) {
      Nd4j.exec(new Axpy(y, x, result, factor));
    } else {
      new NativeOp("axpy", x, y).reals(factor).into(result);
    }
  }

  @Override
  public void evaluate(Sum sum, Tensor out) {
    List<Sum.Term> terms = sum.terms();
    Sum.Term first = terms.get(0);
    Sum.Term second = terms.size() > 1 ? terms.get(1) : new Sum.Term(0, first.tensor());
    combine(first.factor(), first.tensor(), second.factor(), second.tensor(), out);
    terms.stream().skip(2).forEach(term -> combine(1, out, term.factor(), term.tensor(), out));
  }

  @Override
  public void map(UnaryFunction f, double a, Tensor x, double b, Tensor out) {
    INDArray result = out.resizeLike(x).flat();
    scale(a, x.flat(), result);
    if (b != 0) {
      result.addi(b);
    }
    Nd4j.exec(
        switch (f) {
          case EXP -> new Exp(result);
          case LOG -> new Log(result);
          case INVERSE_ROOT -> new RSqrt(result);
        });
  }

  @Override
  public void multiply(Tensor x, Tensor y, Tensor out) {
    x.flat().muli(y.flat(), out.resizeLike(x).flat());
  }

  @Override
  public void addProduct(Tensor x, Tensor y, Tensor out) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      out.flat().addi(x.flat().mul(y.flat()));
    }
  }

  @Override
  public void product(View a, View b, boolean accumulate, View out) {
    PortableViews.product(a, b, accumulate, out);
  }

  @Override
  public void activate(
      IActivation function, Tensor x, @Nullable Tensor bias, Tensor out, @Nullable Tensor slope) {
    Tensor sums = bias == null ? x : out;
    if (bias != null) {
      scaleRows(x, null, bias, out);
    }
    INDArray slopes = slope == null ? null : slope.resizeLike(x).flat();
    if (PortableActivations.apply(function, sums.flat(), out.resizeLike(x).flat(), slopes)) {
      return;
    }
    scale(1, sums.flat(), out.flat());

    try (MemoryWorkspace scratch = Scratch.open()) {
      if (slope != null) {
        copy(out, slope);
        scale(1, function.backprop(slope.flat(), ones(x.length())).getFirst(), slope.flat());
      }
      scale(1, function.getActivation(out.flat(), true), out.flat());
    }
  }

  private INDArray ones(int length) {
    if (ones.length() < length) {
      ones.resize(length).flat().assign(1);
    }
    return ones.part(0, 1, length).flat();
  }

  @Override
  public void scaleRows(Tensor x, @Nullable Tensor scale, @Nullable Tensor shift, Tensor out) {
    INDArray result = out.resizeLike(x).matrix();
    INDArray scaled = scale == null ? x.matrix() : x.matrix().muli(column(scale), result);
    if (shift != null) {
      scaled.addi(column(shift), result);
    } else if (scale == null && x != out) {
      copy(x, out);
    }
  }

  @Override
  public void sumRows(Tensor x, @Nullable Tensor y, Tensor out) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      (y == null ? x.matrix() : x.matrix().mul(y.matrix())).sum(out.flat(), 1);
    }
  }

  @Override
  public void standardize(Tensor x, double epsilon, RowStatistics statistics, Tensor out) {
    x.matrix().mean(statistics.mean().flat(), 1);
    INDArray centred = x.matrix().subi(column(statistics.mean()), out.resizeLike(x).matrix());
    try (MemoryWorkspace scratch = Scratch.open()) {
      centred.mul(centred).mean(statistics.variance().flat(), 1);
    }
    map(
        UnaryFunction.INVERSE_ROOT,
        1,
        statistics.variance(),
        epsilon,
        statistics.inverseDeviation());
    centred.muli(column(statistics.inverseDeviation()));
  }

  @Override
  public void standardizeBack(
      Tensor error,
      Tensor standardized,
      @Nullable Tensor scale,
      RowStatistics statistics,
      Tensor out) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray errors = error.matrix();
      INDArray along = standardized.matrix().mul(errors.mul(standardized.matrix()).mean(true, 1));
      INDArray inverse = column(statistics.inverseDeviation());
      errors
          .sub(errors.mean(true, 1))
          .subi(along)
          .muli(
              scale == null ? inverse : column(scale).mul(inverse), out.resizeLike(error).matrix());
    }
  }

  @Override
  public ColumnStandardizer columnStandardizer() {
    return new PortableStandardizer();
  }

  @Override
  public void softmax(Tensor logits, Tensor out) {
    Nd4j.exec((CustomOp) new SoftMax(logits.matrix(), out.resizeLike(logits).matrix(), 0));
  }

  @Override
  public void softmaxBack(Tensor error, Tensor probabilities, Tensor out) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray mean = error.matrix().mul(probabilities.matrix()).sum(true, 0);
      error.matrix().subi(mean, out.resizeLike(error).matrix()).muli(probabilities.matrix());
    }
  }

  @Override
  public void addCrossEntropy(Tensor probabilities, Tensor labels, double clip, Scalar loss) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      loss.addSum(-1, Transforms.log(clipped(probabilities, clip), false).muli(labels.flat()));
    }
  }

  @Override
  public void binaryEntropy(
      Tensor probabilities, Tensor labels, double clip, Tensor losses, Tensor slopes) {
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray yes = clipped(probabilities, clip);
      INDArray no = yes.rsub(1);
      INDArray truth = labels.flat();
      yes.sub(truth).divi(yes.mul(no), slopes.resizeLike(probabilities).flat());
      Transforms.log(no, false)
          .muli(truth.sub(1))
          .subi(Transforms.log(yes, false).muli(truth), losses.resizeLike(probabilities).flat());
    }
  }

  private static INDArray clipped(Tensor probabilities, double clip) {
    INDArray result = probabilities.flat().ulike();
    new NativeOp("clipbyvalue", probabilities.flat()).reals(clip, 1 - clip).into(result);
    return result;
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
    return new UnfoldingConvolver(this, window);
  }

  @Override
  public Convolver convolver(Window window, FilterLayout layout) {
    return new WholeLayerConvolver(window, layout, false);
  }

  @Override
  public Convolver depthwiseConvolver(Window window, FilterLayout layout, int filtersPerChannel) {
    return new WholeLayerConvolver(window, layout, true);
  }

  @Override
  public Pooler maxPooler(Window window) {
    return new PortablePooler(this, window, true, 1);
  }

  @Override
  public Pooler sumPooler(Window window, double factor) {
    return new PortablePooler(this, window, false, factor * window.taps());
  }

  @Override
  public SelfAttention selfAttention(int heads) {
    return new PortableAttention(this, heads);
  }

  private static INDArray column(Tensor vector) {
    return vector.as(vector.length(), 1).array();
  }
}
