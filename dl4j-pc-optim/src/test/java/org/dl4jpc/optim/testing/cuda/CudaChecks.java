package org.dl4jpc.optim.testing.cuda;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.BroadcastOp;
import org.nd4j.linalg.api.ops.CustomOp;
import org.nd4j.linalg.api.ops.IndexAccumulation;
import org.nd4j.linalg.api.ops.Op;
import org.nd4j.linalg.api.ops.ReduceOp;
import org.nd4j.linalg.api.ops.ScalarOp;
import org.nd4j.linalg.api.ops.TransformOp;
import org.nd4j.linalg.api.shape.Shape;

/**
 * The calls that ND4J's CPU backend carries out, and that its CUDA backend refuses or gets wrong.
 * Each check names the CUDA code that it follows.
 */
final class CudaChecks {
  private static final List<Function<Launch, String>> CHECKS =
      List.of(
          CudaChecks::kind,
          CudaChecks::reduction,
          CudaChecks::scalar,
          CudaChecks::pairwise,
          CudaChecks::mixedTypes,
          CudaChecks::leadingDimensions,
          CudaChecks::elementWiseStrides,
          CudaChecks::overlap);

  private CudaChecks() {}

  /** What is wrong with a launch, if anything. */
  static Optional<String> objection(Launch launch) {
    return CHECKS.stream().flatMap(check -> Stream.ofNullable(check.apply(launch))).findFirst();
  }

  /** CudaExecutioner throws for aggregates and their batches. */
  private static String kind(Launch launch) {
    return launch.op() instanceof Op
            || launch.op() instanceof CustomOp
            || !launch.inputs().isEmpty()
        ? null
        : "is of a kind that CUDA does not implement";
  }

  /** CudaExecutioner.invoke(ReduceOp) and exec(IndexAccumulation). */
  private static String reduction(Launch launch) {
    if (launch.inputs().isEmpty()) {
      return null;
    }
    INDArray x = launch.inputs().get(0);
    if (launch.op() instanceof IndexAccumulation index && launch.overload() != Op.class) {
      long[] shape = Shape.reductionShape(x, index.dimensions().toIntVector(), true, false);
      return x.isVector() && x.length() == Shape.lengthOf(shape)
          ? "would return its input, and not indices"
          : null;
    }
    if (!launch.isStrictReduction() || launch.outputs().isEmpty()) {
      return null;
    }
    ReduceOp op = (ReduceOp) launch.op();
    INDArray z = launch.outputs().get(0);
    int[] axes = Shape.normalizeAxis(x.rank(), op.dimensions().toIntVector());
    var type = launch.context() == null ? op.resultType() : op.resultType(launch.context());
    return z.dataType() == type
            && Arrays.equals(z.shape(), Shape.reductionShape(x, axes, true, op.isKeepDims()))
        ? null
        : "has a result of another type or shape than its own";
  }

  /**
   * CudaExecutioner.invoke(ScalarOp) makes two results when given none, and fills the wrong one.
   */
  private static String scalar(Launch launch) {
    if (!(launch.op() instanceof ScalarOp op) || launch.inputs().isEmpty()) {
      return null;
    }
    if (launch.outputs().isEmpty()) {
      return op.getOpType() == Op.Type.SCALAR ? "has no result array, and would lose it" : null;
    }
    return launch.outputs().get(0).length() == launch.inputs().get(0).length()
        ? null
        : "has a result of another length";
  }

  /** The CPU turns a pairwise op with one scalar operand into a scalar op. CUDA reads past it. */
  private static String pairwise(Launch launch) {
    return launch.op() instanceof TransformOp
            && !(launch.op() instanceof CustomOp)
            && operands(launch).map(INDArray::length).distinct().count() > 1
        ? "has operands of different lengths"
        : null;
  }

  /**
   * CUDA's scalar, pairwise, broadcast and product kernels are built for one type, and take every
   * operand to be of it. The backward ops of activations refuse (NDArray::applyPairwiseLambda).
   */
  private static String mixedTypes(Launch launch) {
    boolean ofOneType =
        launch.op() instanceof CustomOp
            ? launch.name().equals("matmul") || launch.name().endsWith("_bp")
            : launch.op() instanceof ScalarOp
                || launch.op() instanceof BroadcastOp
                || launch.inputs().size() > 1;
    return ofOneType
            && operands(launch).filter(INDArray::isR).map(INDArray::dataType).distinct().count() > 1
        ? "mixes floating-point types"
        : null;
  }

  /** MmulHelper.cu hands cuBLAS a matrix's other stride, which must span the contiguous axis. */
  private static String leadingDimensions(Launch launch) {
    return launch.name().equals("matmul") && operands(launch).anyMatch(CudaChecks::isTooNarrow)
        ? "has a leading dimension that cuBLAS refuses"
        : null;
  }

  private static boolean isTooNarrow(INDArray matrix) {
    int last = matrix.rank() - 1;
    return last > 0
        && matrix.size(last) > 1
        && matrix.size(last - 1) > 1
        && ((matrix.stride(last) == 1 && matrix.stride(last - 1) < matrix.size(last))
            || (matrix.stride(last - 1) == 1 && matrix.stride(last) < matrix.size(last - 1)));
  }

  /** The kernels in loops/cuda trust this stride, where the CPU's often go by the others. */
  private static String elementWiseStrides(Launch launch) {
    return operands(launch).allMatch(CudaChecks::keepsItsElementWiseStride)
        ? null
        : "has an operand whose element-wise stride is wrong";
  }

  private static boolean keepsItsElementWiseStride(INDArray array) {
    long step = array.elementWiseStride();
    for (int i = 0; step > 0 && i < array.rank(); i++) {
      int axis = array.ordering() == 'f' ? i : array.rank() - 1 - i;
      if (array.size(axis) > 1 && array.stride(axis) != step) {
        return false;
      }
      step *= array.size(axis);
    }
    return true;
  }

  /**
   * A GPU's threads run in any order, so an element may be overwritten only by the thread that
   * reads it. The CPU's loops often get away with more.
   */
  private static String overlap(Launch launch) {
    for (INDArray output : launch.outputs()) {
      for (INDArray input : launch.inputs()) {
        if (DeviceMemory.root(output.data()) == DeviceMemory.root(input.data())
            && races(input, output, !launch.name().equals("matmul"))) {
          return "overwrites elements that other threads read";
        }
      }
    }
    return null;
  }

  private static boolean races(INDArray input, INDArray output, boolean mayWorkInPlace) {
    if (input == output) {
      return !mayWorkInPlace;
    }
    if (end(input) <= output.offset() || end(output) <= input.offset()) {
      return false;
    }
    int[] read = offsets(input);
    int[] written = offsets(output);
    BitSet overwritten = new BitSet();
    Arrays.stream(written).forEach(overwritten::set);
    return !(mayWorkInPlace && Arrays.equals(read, written))
        && Arrays.stream(read).anyMatch(overwritten::get);
  }

  private static long end(INDArray array) {
    return array.offset()
        + 1
        + IntStream.range(0, array.rank())
            .mapToLong(axis -> (array.size(axis) - 1) * array.stride(axis))
            .sum();
  }

  private static int[] offsets(INDArray array) {
    LongStream offsets = LongStream.of(array.offset());
    for (int axis = 0; axis < array.rank(); axis++) {
      long size = array.size(axis);
      long stride = array.stride(axis);
      offsets = offsets.flatMap(start -> LongStream.range(0, size).map(i -> start + i * stride));
    }
    return offsets.mapToInt(Math::toIntExact).toArray();
  }

  private static Stream<INDArray> operands(Launch launch) {
    return Stream.concat(launch.inputs().stream(), launch.outputs().stream());
  }
}
