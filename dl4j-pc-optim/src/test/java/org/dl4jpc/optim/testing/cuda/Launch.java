package org.dl4jpc.optim.testing.cuda;

import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.dl4jpc.optim.testing.Launches;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.CustomOp;
import org.nd4j.linalg.api.ops.Op;
import org.nd4j.linalg.api.ops.OpContext;
import org.nd4j.linalg.api.ops.ReduceOp;
import org.nd4j.linalg.api.ops.ScalarOp;

/**
 * One call of ND4J's executioner that starts work on the device.
 *
 * @param overload the declared type of the call's first parameter, which decides CUDA's checks
 * @param op the call's first argument
 * @param context where a SameDiff session keeps the arrays, or null
 * @param scattered the table, indices and updates of a scatterUpdate, which is no op
 */
record Launch(Class<?> overload, Object op, OpContext context, List<INDArray> scattered) {
  static Optional<Launch> of(Method method, Object[] arguments) {
    boolean scatters = method.getName().equals("scatterUpdate");
    if (!scatters && !method.getName().startsWith("exec")) {
      return Optional.empty();
    }
    return Optional.of(
        new Launch(
            method.getParameterTypes()[0],
            arguments[0],
            ofType(OpContext.class, arguments).findFirst().orElse(null),
            ofType(INDArray.class, arguments).toList()));
  }

  private static <T> Stream<T> ofType(Class<T> type, Object[] arguments) {
    return Arrays.stream(arguments).filter(type::isInstance).map(type::cast);
  }

  String name() {
    return scattered.isEmpty() ? Launches.nameOf(op) : "scatterUpdate";
  }

  List<INDArray> inputs() {
    if (context != null) {
      return present(context.getInputArrays().stream());
    }
    if (op instanceof CustomOp custom) {
      return present(custom.inputArguments().stream());
    }
    if (op instanceof ScalarOp scalar) {
      return present(Stream.of(scalar.x(), scalar.y(), scalar.scalar()));
    }
    return op instanceof Op legacy
        ? present(Stream.of(legacy.x(), legacy.y()))
        : scattered.stream().skip(1).toList();
  }

  /** Before the launch, those that the caller has supplied. */
  List<INDArray> outputs() {
    if (context != null) {
      return present(context.getOutputArrays().stream());
    }
    if (op instanceof CustomOp custom) {
      return present(custom.outputArguments().stream());
    }
    return op instanceof Op legacy
        ? present(Stream.of(legacy.z()))
        : scattered.stream().limit(1).toList();
  }

  private static List<INDArray> present(Stream<INDArray> arrays) {
    return arrays.filter(Objects::nonNull).filter(array -> !array.isEmpty()).toList();
  }

  /** Whether CUDA takes it through {@code invoke(ReduceOp)}, and not its more lenient overload. */
  boolean isStrictReduction() {
    return op instanceof ReduceOp && overload == Op.class;
  }

  /**
   * How often CUDA blocks the host, beside the wait that follows most kernels: twice for a custom
   * op, and once for each matrix of a product. What a whole-layer op does inside is not seen.
   */
  long waits() {
    if (!(op instanceof CustomOp)) {
      return isStrictReduction() ? 1 : 0;
    }
    long matrices = 0;
    if (name().equals("matmul")) {
      long[] shape = inputs().get(0).shape();
      matrices = Arrays.stream(shape, 0, Math.max(0, shape.length - 2)).reduce(1, (a, b) -> a * b);
    }
    return 2 + matrices;
  }
}
