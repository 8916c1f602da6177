package org.dl4jpc.optim.internal.samediff.predictor;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.ArrayUtils;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.op.BufferPool;
import org.dl4jpc.optim.internal.op.array.Affine;
import org.dl4jpc.optim.internal.op.array.Arithmetic;
import org.dl4jpc.optim.internal.op.array.Arithmetic.Operation;
import org.dl4jpc.optim.internal.op.array.ArrayChain;
import org.dl4jpc.optim.internal.op.array.ArrayChain.Link;
import org.dl4jpc.optim.internal.op.array.ArrayOp;
import org.dl4jpc.optim.internal.op.array.Concat;
import org.dl4jpc.optim.internal.op.array.Gathering;
import org.dl4jpc.optim.internal.op.array.ImageConvolution;
import org.dl4jpc.optim.internal.op.array.LayerOp;
import org.dl4jpc.optim.internal.op.array.Layout;
import org.dl4jpc.optim.internal.op.array.MatrixProduct;
import org.dl4jpc.optim.internal.op.array.Noise;
import org.dl4jpc.optim.internal.op.array.Piece;
import org.dl4jpc.optim.internal.op.array.Reduction;
import org.dl4jpc.optim.internal.op.array.ShapeChange;
import org.dl4jpc.optim.internal.op.array.Square;
import org.dl4jpc.optim.internal.op.convolution.Pooling;
import org.dl4jpc.optim.internal.op.convolution.WindowSettings;
import org.dl4jpc.optim.internal.op.elementwise.Nonlinearity;
import org.dl4jpc.optim.internal.op.elementwise.Softmax;
import org.dl4jpc.optim.internal.op.normalisation.Standardization;
import org.dl4jpc.optim.internal.samediff.eval.Call;
import org.dl4jpc.optim.internal.samediff.eval.Corrections;
import org.dl4jpc.optim.internal.samediff.eval.OpGraph;
import org.dl4jpc.optim.internal.samediff.eval.OpRunner;
import org.dl4jpc.optim.internal.samediff.eval.Values;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.BaseReduceOp;
import org.nd4j.linalg.api.ops.DynamicCustomOp;
import org.nd4j.linalg.api.ops.ScalarOp;
import org.nd4j.linalg.api.ops.impl.broadcast.BiasAdd;
import org.nd4j.linalg.api.ops.impl.layers.convolution.AvgPooling2D;
import org.nd4j.linalg.api.ops.impl.layers.convolution.Conv2D;
import org.nd4j.linalg.api.ops.impl.layers.convolution.DepthwiseConv2D;
import org.nd4j.linalg.api.ops.impl.layers.convolution.MaxPooling2D;
import org.nd4j.linalg.api.ops.impl.reduce.Mmul;
import org.nd4j.linalg.api.ops.impl.reduce.TensorMmul;
import org.nd4j.linalg.api.ops.impl.reduce.floating.Mean;
import org.nd4j.linalg.api.ops.impl.reduce.same.Sum;
import org.nd4j.linalg.api.ops.impl.scalar.Pow;
import org.nd4j.linalg.api.ops.impl.scalar.ScalarAdd;
import org.nd4j.linalg.api.ops.impl.scalar.ScalarDivision;
import org.nd4j.linalg.api.ops.impl.scalar.ScalarMultiplication;
import org.nd4j.linalg.api.ops.impl.scalar.ScalarReverseSubtraction;
import org.nd4j.linalg.api.ops.impl.scalar.ScalarSubtraction;
import org.nd4j.linalg.api.ops.impl.shape.ExpandDims;
import org.nd4j.linalg.api.ops.impl.shape.Gather;
import org.nd4j.linalg.api.ops.impl.shape.Permute;
import org.nd4j.linalg.api.ops.impl.shape.Reshape;
import org.nd4j.linalg.api.ops.impl.shape.Split;
import org.nd4j.linalg.api.ops.impl.shape.Squeeze;
import org.nd4j.linalg.api.ops.impl.shape.Transpose;
import org.nd4j.linalg.api.ops.impl.shape.Unstack;
import org.nd4j.linalg.api.ops.impl.shape.tensorops.EmbeddingLookup;
import org.nd4j.linalg.api.ops.impl.transforms.ReluLayer;
import org.nd4j.linalg.api.ops.impl.transforms.custom.LayerNorm;
import org.nd4j.linalg.api.ops.impl.transforms.custom.SoftMax;
import org.nd4j.linalg.api.ops.impl.transforms.custom.Standardize;
import org.nd4j.linalg.api.ops.impl.transforms.custom.XwPlusB;
import org.nd4j.linalg.api.ops.impl.transforms.dtype.Cast;
import org.nd4j.linalg.api.ops.impl.transforms.pairwise.arithmetic.AddOp;
import org.nd4j.linalg.api.ops.impl.transforms.pairwise.arithmetic.MulOp;
import org.nd4j.linalg.api.ops.impl.transforms.pairwise.arithmetic.RSubOp;
import org.nd4j.linalg.api.ops.impl.transforms.pairwise.arithmetic.SquaredDifferenceOp;
import org.nd4j.linalg.api.ops.impl.transforms.pairwise.arithmetic.SubOp;
import org.nd4j.linalg.api.ops.impl.transforms.same.Identity;
import org.nd4j.linalg.api.ops.impl.transforms.same.Negative;

/**
 * Which tuned ops do the work of one of SameDiff's. The links name that op's inputs by their
 * places.
 */
public final class Lowering {
  private static final int PREVIOUS = ArrayChain.PREVIOUS;

  private final OpGraph graph;
  private final Values values;
  private final Function<String, INDArray> arguments;
  private final BufferPool buffers;
  private final Kernels kernels;

  /** The function gives the indices and shapes of each minibatch. */
  public Lowering(
      OpGraph graph, Values values, Function<String, INDArray> arguments, BufferPool buffers) {
    this.graph = graph;
    this.values = values;
    this.arguments = arguments;
    this.buffers = buffers;
    kernels = buffers.kernels();
  }

  /** The links to one of the op's outputs; none if it has no tuned form. */
  public List<Link> of(Call call, int output) {
    List<Link> links = lower(call, output);
    // What no link reads must be whole numbers, which hold still through a minibatch.
    for (int i = 0; i < call.inputs().size(); i++) {
      int input = i;
      if (graph.isReal(call.inputs().get(i))
          != links.stream().anyMatch(link -> link.operands().contains(input))) {
        return List.of();
      }
    }
    return links;
  }

  private static Link link(ArrayOp op, Integer... operands) {
    return new Link(op, List.of(operands));
  }

  private static List<Link> unary(ArrayOp op) {
    return List.of(link(op, 0));
  }

  private List<Link> lower(Call call, int output) {
    IActivation activation = Activations.of(call);
    if (activation != null) {
      return unary(activate(activation));
    }
    if (OpRunner.isDropout(call)) {
      return unary(
          new Noise(
              (layout, factors) ->
                  values.load(
                      values.runner().dropoutFactors(call, ArrayUtil.toLongArray(layout.shape())),
                      layout,
                      layout.allocate(factors)),
              kernels));
    }
    return Stream.<Supplier<List<Link>>>of(
            () -> product(call),
            () -> arithmetic(call),
            () -> withScalar(call),
            () -> alongAxes(call),
            () -> window(call),
            () -> shapeChange(call),
            () -> selection(call, output))
        .map(Supplier::get)
        .filter(links -> !links.isEmpty())
        .findFirst()
        .orElse(List.of());
  }

  private ArrayOp activate(IActivation function) {
    return LayerOp.byElement(new Nonlinearity(function, null, kernels));
  }

  private Link addAlong(int axis, int input) {
    return link(new Arithmetic(Operation.ADD, axis, buffers), PREVIOUS, input);
  }

  private static boolean flag(Call call, int index) {
    return index < call.integers().length && call.integers()[index] != 0;
  }

  private List<Link> product(Call call) {
    if (call.is(Mmul.class) && !flag(call, 2)) {
      double[] factors = ((DynamicCustomOp) call.op()).tArgs();
      Link product = link(new MatrixProduct(flag(call, 0), flag(call, 1), kernels), 0, 1);
      return factors.length == 0 || Arrays.equals(factors, new double[] {1, 0})
          ? List.of(product)
          : List.of();
    }
    if (call.is(XwPlusB.class, ReluLayer.class) && !flag(call, 0)) {
      List<Link> links =
          new ArrayList<>(
              List.of(link(new MatrixProduct(false, false, kernels), 0, 1), addAlong(-1, 2)));
      if (call.is(ReluLayer.class)) {
        links.add(link(activate(new ActivationReLU()), PREVIOUS));
      }
      return links;
    }
    if (call.is(TensorMmul.class)
        && Arrays.equals(Corrections.contractedAxes(call, 1), new int[] {0})) {
      return List.of(
          link(MatrixProduct.contracting(Corrections.contractedAxes(call, 0)[0], kernels), 0, 1));
    }
    return List.of();
  }

  private List<Link> arithmetic(Call call) {
    if (call.is(AddOp.class, MulOp.class)) {
      return List.of(
          link(
              new Arithmetic(call.is(AddOp.class) ? Operation.ADD : Operation.MULTIPLY, buffers),
              0,
              1));
    }
    if (call.is(SubOp.class, RSubOp.class, SquaredDifferenceOp.class)) {
      int first = call.is(RSubOp.class) ? 1 : 0;
      Link difference = link(new Arithmetic(Operation.SUBTRACT, buffers), first, 1 - first);
      return call.is(SquaredDifferenceOp.class)
          ? List.of(difference, link(new Square(kernels), PREVIOUS))
          : List.of(difference);
    }
    if (call.is(BiasAdd.class)) {
      return List.of(link(new Arithmetic(Operation.ADD, channelAxis(call, false), buffers), 0, 1));
    }
    if (call.is(Negative.class)) {
      return unary(new Affine(-1, 0, kernels));
    }
    return call.is(org.nd4j.linalg.api.ops.impl.transforms.same.Square.class)
        ? unary(new Square(kernels))
        : List.of();
  }

  private static int channelAxis(Call call, boolean firstUnlessSet) {
    boolean[] flags = ((DynamicCustomOp) call.op()).bArgs();
    return (flags.length == 0 ? firstUnlessSet : flags[0]) ? 1 : -1;
  }

  private List<Link> withScalar(Call call) {
    if (!(call.op() instanceof ScalarOp op) || op.scalar() == null) {
      return List.of();
    }
    double number = op.scalar().getDouble(0);
    if (call.is(ScalarAdd.class, ScalarSubtraction.class)) {
      return unary(new Affine(1, call.is(ScalarAdd.class) ? number : -number, kernels));
    }
    if (call.is(ScalarMultiplication.class, ScalarDivision.class)) {
      return unary(new Affine(call.is(ScalarDivision.class) ? 1 / number : number, 0, kernels));
    }
    if (call.is(ScalarReverseSubtraction.class)) {
      return unary(new Affine(-1, number, kernels));
    }
    return call.is(Pow.class) && number == 2 ? unary(new Square(kernels)) : List.of();
  }

  /** None for a reduction over all axes. */
  static int[] reducedAxes(Call call) {
    return ArrayUtils.removeAllOccurrences(
        ArrayUtils.nullToEmpty(call.op().getDimensions()), Integer.MAX_VALUE);
  }

  private List<Link> alongAxes(Call call) {
    int[] integers = call.integers();
    if (call.is(SoftMax.class)) {
      return unary(LayerOp.along(integers.length == 0 ? -1 : integers[0], new Softmax(kernels)));
    }
    if (call.is(Standardize.class, LayerNorm.class) && integers.length == 1) {
      List<Link> links =
          new ArrayList<>(
              unary(LayerOp.along(integers[0], new Standardization(kernels.columnStandardizer()))));
      if (call.is(LayerNorm.class)) {
        links.add(
            link(
                new Arithmetic(Operation.MULTIPLY, channelAxis(call, true), buffers), PREVIOUS, 1));
      }
      if (call.inputs().size() == 3) {
        links.add(addAlong(channelAxis(call, true), 2));
      }
      return links;
    }
    if (call.is(Sum.class, Mean.class) && call.inputs().size() == 1) {
      int[] axes = reducedAxes(call);
      Link reduction = link(new Reduction(axes, call.is(Mean.class), buffers), 0);
      return ((BaseReduceOp) call.op()).isKeepDims()
          ? List.of(reduction)
          : List.of(reduction, link(dropping(axes), PREVIOUS));
    }
    return List.of();
  }

  /** Takes away axes of size 1: the given ones, or else all. */
  private static ArrayOp dropping(int... axes) {
    return ShapeChange.reshaping(
        given ->
            IntStream.range(0, given.rank())
                .filter(
                    axis ->
                        axes.length == 0
                            ? given.size(axis) > 1
                            : Arrays.stream(axes).noneMatch(dropped -> given.axis(dropped) == axis))
                .map(given::size)
                .toArray());
  }

  /**
   * The integers are pairs for the kernel, stride, padding and dilation, and then the padding's
   * mode.
   */
  private List<Link> window(Call call) {
    int[] integers = call.integers();
    if (!call.is(Conv2D.class, DepthwiseConv2D.class, MaxPooling2D.class, AvgPooling2D.class)
        || integers.length < 9
        || integers[8] > 1) {
      return List.of();
    }
    IntFunction<int[]> pair = index -> Arrays.copyOfRange(integers, 2 * index, 2 * index + 2);
    Function<int[], WindowSettings> settings =
        kernel ->
            new WindowSettings(
                kernel,
                pair.apply(1),
                pair.apply(2),
                pair.apply(3),
                flag(call, 8) ? WindowSettings.Mode.SAME : WindowSettings.Mode.TRUNCATE);
    if (call.is(MaxPooling2D.class, AvgPooling2D.class)) {
      boolean skipsPadding =
          call.is(AvgPooling2D.class)
              && !flag(call, 9)
              && (flag(call, 8) || flag(call, 4) || flag(call, 5));
      Pooling.Kind kind = call.is(MaxPooling2D.class) ? Pooling.Kind.MAX : Pooling.Kind.AVERAGE;
      return skipsPadding
          ? List.of()
          : unary(
              LayerOp.onImages(
                  flag(call, 10), Pooling.sliding(settings.apply(pair.apply(0)), kind, kernels)));
    }
    if (call.is(DepthwiseConv2D.class) && flag(call, 10)) {
      return List.of();
    }
    ImageConvolution.Filters filters =
        call.is(DepthwiseConv2D.class)
            ? ImageConvolution.Filters.DEPTHWISE
            : !flag(call, 10)
                ? ImageConvolution.Filters.YXIO
                : integers[10] == 1 ? ImageConvolution.Filters.OIYX : ImageConvolution.Filters.OYXI;
    Link convolution = link(new ImageConvolution(settings, filters, flag(call, 9), kernels), 0, 1);
    return call.inputs().size() == 2
        ? List.of(convolution)
        : List.of(convolution, addAlong(flag(call, 9) ? -1 : 1, 2));
  }

  /** Whether an op gives the same numbers in another shape. */
  public static boolean changesShapeAlone(Call call) {
    return call.is(
        Identity.class,
        Cast.class,
        Reshape.class,
        Permute.class,
        Transpose.class,
        ExpandDims.class,
        Squeeze.class);
  }

  private List<Link> shapeChange(Call call) {
    if (!changesShapeAlone(call)) {
      return List.of();
    }
    int[] own = call.integers();
    // A reshape's integers may begin with its order, as a negative letter.
    int[] fixed =
        call.is(Reshape.class) && own.length > 0 && own[0] == -'c'
            ? ArrayUtils.remove(own, 0)
            : own;
    Supplier<int[]> integers =
        () ->
            call.inputs().size() > 1
                ? arguments.apply(call.inputs().get(1)).dup().data().asInt()
                : fixed;
    if (call.is(Reshape.class)) {
      return ArrayUtils.contains(own, -'f')
          ? List.of()
          : unary(ShapeChange.reshaping(given -> integers.get()));
    }
    if (call.is(Permute.class, Transpose.class)) {
      return unary(
          ShapeChange.permuting(
              rank ->
                  call.inputs().size() == 1 && fixed.length == 0
                      ? ArrayUtil.reverseCopy(ArrayUtil.range(0, rank))
                      : integers.get()));
    }
    if (call.is(ExpandDims.class)) {
      return unary(
          ShapeChange.reshaping(
              given ->
                  ArrayUtils.insert(
                      Math.floorMod(integers.get()[0], given.rank() + 1), given.shape(), 1)));
    }
    if (call.is(Squeeze.class)) {
      return call.inputs().size() == 1 ? unary(dropping(own)) : List.of();
    }
    return unary(ShapeChange.reshaping(Layout::shape));
  }

  private List<Link> selection(Call call, int output) {
    List<String> inputs = call.inputs();
    int[] integers = call.integers();
    if (call.is(Gather.class, EmbeddingLookup.class)) {
      // Indices that follow moving values would not hold still.
      boolean steady =
          inputs.size() > 1
              && !graph.isLearned(inputs.get(1))
              && (inputs.size() == 2 || graph.variable(inputs.get(2)).isConstant());
      return steady
          ? unary(
              new Gathering(
                  Corrections.gatherAxis(call, name -> graph.variable(name).getArr()),
                  () -> arguments.apply(inputs.get(1)),
                  kernels))
          : List.of();
    }
    if (call.is(org.nd4j.linalg.api.ops.impl.shape.Concat.class)
        && inputs.stream().allMatch(graph::isReal)
        && integers.length > 0) {
      return List.of(
          new Link(
              new Concat(integers[0], kernels),
              IntStream.range(0, inputs.size()).boxed().toList()));
    }
    if (call.is(Split.class, Unstack.class) && inputs.size() == 1 && integers.length > 0) {
      int axis = call.is(Unstack.class) ? integers[0] : integers.length > 1 ? integers[1] : 0;
      Link piece = link(new Piece(axis, output, call.outputs().size(), kernels), 0);
      return call.is(Split.class) ? List.of(piece) : List.of(piece, link(dropping(axis), PREVIOUS));
    }
    return List.of();
  }
}
