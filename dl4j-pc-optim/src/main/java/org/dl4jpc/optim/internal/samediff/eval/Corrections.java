package org.dl4jpc.optim.internal.samediff.eval;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.commons.lang3.ArrayUtils;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.DynamicCustomOp;
import org.nd4j.linalg.api.ops.impl.layers.convolution.BatchNorm;
import org.nd4j.linalg.api.ops.impl.layers.recurrent.GRU;
import org.nd4j.linalg.api.ops.impl.loss.BaseLoss;
import org.nd4j.linalg.api.ops.impl.loss.L2Loss;
import org.nd4j.linalg.api.ops.impl.loss.SoftmaxCrossEntropyWithLogitsLoss;
import org.nd4j.linalg.api.ops.impl.loss.SparseSoftmaxCrossEntropyLossWithLogits;
import org.nd4j.linalg.api.ops.impl.reduce.TensorMmul;
import org.nd4j.linalg.api.ops.impl.reduce.custom.LogSumExp;
import org.nd4j.linalg.api.ops.impl.scatter.ScatterUpdate;
import org.nd4j.linalg.api.ops.impl.shape.Gather;
import org.nd4j.linalg.api.ops.impl.shape.GatherNd;
import org.nd4j.linalg.api.ops.impl.shape.StridedSlice;
import org.nd4j.linalg.api.ops.impl.shape.tensorops.EmbeddingLookup;
import org.nd4j.linalg.api.ops.impl.transforms.strict.PreciseGELU;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.ops.transforms.Transforms;
import org.nd4j.shade.guava.collect.Lists;

/** The true derivatives of the ops whose own is wrong, missing, or throws. */
public final class Corrections {
  /** For an op with one output. */
  private interface Formula {
    @Nullable INDArray of(Call call, Evaluator at, INDArray error, int input);
  }

  private static final Map<Class<?>, Formula> FORMULAS =
      Map.ofEntries(
          Map.entry(Gather.class, Corrections::selection),
          Map.entry(EmbeddingLookup.class, Corrections::selection),
          Map.entry(GatherNd.class, Corrections::selection),
          Map.entry(LogSumExp.class, Corrections::logSumExp),
          Map.entry(BatchNorm.class, Corrections::batchNorm),
          Map.entry(PreciseGELU.class, Corrections::preciseGelu),
          Map.entry(TensorMmul.class, Corrections::contraction));

  private Corrections() {}

  static Derivative derivativeOf(Call call) {
    if (call.is(GRU.class)) {
      return new GruDerivative();
    }
    Formula formula = formulaOf(call);
    if (formula != null) {
      return (same, at, errors) ->
          input -> formula.of(call, at, requireNonNull(errors.get(call.output())), input);
    }
    return isLoss(call) ? scaled(new StockDerivative()) : new StockDerivative();
  }

  private static @Nullable Formula formulaOf(Call call) {
    // Its fourth and fifth integers say which axes it adds and drops.
    if (call.is(StridedSlice.class) && (call.integers()[3] != 0 || call.integers()[4] != 0)) {
      return Corrections::selection;
    }
    return OpRunner.isDropout(call)
        ? (same, at, error, input) -> error.mul(at.runner.dropoutFactors(call, error.shape()))
        : FORMULAS.get(call.op().getClass());
  }

  /** Whether the op's own derivative is never used. */
  public static boolean replaces(Call call) {
    return call.is(GRU.class) || formulaOf(call) != null;
  }

  public static boolean hasNoDerivative(Call call, OpGraph graph) {
    return !replaces(call) && StockDerivative.isMissing(call, graph);
  }

  public static boolean isLoss(Call call) {
    return call.op() instanceof BaseLoss
        || call.is(
            L2Loss.class,
            SparseSoftmaxCrossEntropyLossWithLogits.class,
            SoftmaxCrossEntropyWithLogitsLoss.class);
  }

  /**
   * A loss takes its own error for 1. Each of its numbers comes from one row of an input, or from
   * all.
   */
  private static Derivative scaled(Derivative stock) {
    return (call, at, errors) -> {
      INDArray error = requireNonNull(errors.get(call.output()));
      IntFunction<@Nullable INDArray> unscaled =
          stock.back(call, at, Map.of(call.output(), Nd4j.onesLike(error)));
      return input -> {
        INDArray slope = unscaled.apply(input);
        if (slope == null || slope.rank() < error.rank()) {
          return slope == null ? null : requireScalar(call, error).mul(slope);
        }
        long[] byRow = new long[slope.rank()];
        Arrays.setAll(byRow, axis -> axis < error.rank() ? error.size(axis) : 1);
        return slope.mul(error.reshape('c', byRow));
      };
    };
  }

  private static INDArray requireScalar(Call call, INDArray error) {
    if (error.length() > 1) {
      throw new UnsupportedOperationException(
          call.label()
              + " has learned weights of a lower rank than its losses. Multiply the losses by them"
              + " instead");
    }
    return error.reshape(new long[0]);
  }

  /** The axis along which a gather or an embedding picks. */
  public static int gatherAxis(Call call, Function<String, INDArray> values) {
    if (call.is(EmbeddingLookup.class)) {
      return 0;
    }
    return call.inputs().size() > 2
        ? values.apply(call.inputs().get(2)).getInt(0)
        : call.integers().length > 0 ? call.integers()[0] : 0;
  }

  /**
   * For an op that only picks elements of its first input. Run on their places, it tells where each
   * result came from.
   */
  private static @Nullable INDArray selection(Call call, Evaluator at, INDArray error, int input) {
    if (input > 0) {
      return null;
    }
    INDArray source = at.input(call, 0);
    List<INDArray> arguments = new ArrayList<>(Lists.transform(call.inputs(), at::get));
    arguments.set(
        0,
        Nd4j.createFromArray(LongStream.range(0, source.length()).asDoubleStream().toArray())
            .reshape('c', source.shape()));
    INDArray places = new OpRunner(DataType.DOUBLE).run(at.graph, call, arguments).get(0);
    INDArray sums = Nd4j.zeros(error.dataType(), source.length(), 1);
    Nd4j.scatterUpdate(
        ScatterUpdate.UpdateOp.ADD,
        sums,
        places.castTo(DataType.LONG).reshape(places.length()),
        error.dup('c').reshape(error.length(), 1),
        1);
    return sums.reshape('c', source.shape());
  }

  /** The softmax, along the axes that were summed. */
  private static @Nullable INDArray logSumExp(Call call, Evaluator at, INDArray error, int input) {
    if (input > 0) {
      return null;
    }
    INDArray x = at.input(call, 0);
    int[] axes =
        Arrays.stream(call.inputs().size() > 1 ? at.input(call, 1).toIntVector() : call.integers())
            .filter(axis -> axis < x.rank())
            .map(axis -> Math.floorMod(axis, x.rank()))
            .toArray();
    long[] kept =
        IntStream.range(0, x.rank())
            .mapToLong(
                axis -> axes.length == 0 || ArrayUtils.contains(axes, axis) ? 1 : x.size(axis))
            .toArray();
    return Transforms.exp(x.sub(at.get(call.output()).reshape('c', kept)), false)
        .mul(error.reshape('c', kept));
  }

  /**
   * y = γ (x − mean) / √(variance + ε) + β, with its inputs in that order: x, mean, variance, γ, β.
   */
  private static INDArray batchNorm(Call call, Evaluator at, INDArray error, int input) {
    int[] integers = call.integers();
    int[] axes =
        integers.length > 2
            ? Arrays.stream(integers)
                .skip(2)
                .map(axis -> Math.floorMod(axis, error.rank()))
                .toArray()
            : new int[] {error.rank() - 1};
    long[] shape =
        IntStream.range(0, error.rank())
            .mapToLong(axis -> ArrayUtils.contains(axes, axis) ? error.size(axis) : 1)
            .toArray();
    IntFunction<INDArray> along = index -> at.input(call, index).reshape('c', shape);
    INDArray inverse =
        Transforms.sqrt(along.apply(2).add(((DynamicCustomOp) call.op()).tArgs()[0]), false)
            .rdivi(1);
    boolean hasGain = integers[0] != 0;
    INDArray gain = hasGain ? inverse.mul(along.apply(3)) : inverse;
    if (input == 0) {
      return error.mul(gain);
    }
    INDArray centred = at.input(call, 0).sub(along.apply(1));
    return Backpropagation.summedTo(
        shape,
        switch (input) {
          case 1 -> error.mul(gain.neg());
          case 2 -> error.mul(centred).mul(gain.mul(inverse).muli(inverse).muli(-0.5));
          default -> input == 3 && hasGain ? error.mul(centred).mul(inverse) : error;
        });
  }

  /** ND4J computes ½ x (1 + tanh u), for u = √(2/π) (x + (0.044715 x)³). */
  private static INDArray preciseGelu(Call call, Evaluator at, INDArray error, int input) {
    INDArray x = at.input(call, input);
    double root = Math.sqrt(2 / Math.PI);
    INDArray cubic = x.mul(x).muli(Math.pow(0.044715, 3));
    INDArray tanh = Transforms.tanh(cubic.add(1).muli(x).muli(root), false);
    INDArray throughTanh = tanh.mul(tanh).rsubi(1).muli(x).muli(cubic.mul(3).addi(1)).muli(root);
    return throughTanh.addi(tanh).addi(1).muli(0.5).muli(error);
  }

  /**
   * The axes of one input that a tensor product sums over. Each list follows its length among the
   * integers.
   */
  public static int[] contractedAxes(Call call, int input) {
    int[] integers = call.integers();
    return input == 0
        ? Arrays.copyOfRange(integers, 1, 1 + integers[0])
        : Arrays.copyOfRange(integers, 2 + integers[0], integers.length);
  }

  /** With each input as a matrix of its free axes by its summed ones, the product is A Bᵀ. */
  private static INDArray contraction(Call call, Evaluator at, INDArray error, int input) {
    INDArray own = at.input(call, input);
    INDArray other = at.input(call, 1 - input);
    int[] otherAxes = summedLast(other, contractedAxes(call, 1 - input));
    int[] ownAxes = summedLast(own, contractedAxes(call, input));
    long summed =
        Arrays.stream(contractedAxes(call, input))
            .mapToLong(own::size)
            .reduce(1, Math::multiplyExact);
    INDArray matrix = other.permute(otherAxes).dup('c').reshape('c', -1, summed);
    INDArray errors =
        input == 0
            ? error.reshape('c', -1, matrix.rows())
            : error.reshape('c', matrix.rows(), -1).transpose();
    return errors
        .mmul(matrix)
        .dup('c')
        .reshape('c', Arrays.stream(ownAxes).mapToLong(own::size).toArray())
        .permute(
            IntStream.range(0, own.rank())
                .map(axis -> ArrayUtils.indexOf(ownAxes, axis))
                .toArray());
  }

  private static int[] summedLast(INDArray array, int[] summed) {
    int[] last = Arrays.stream(summed).map(axis -> Math.floorMod(axis, array.rank())).toArray();
    return ArrayUtils.addAll(
        ArrayUtils.removeElements(IntStream.range(0, array.rank()).toArray(), last), last);
  }
}
