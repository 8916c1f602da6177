package org.dl4jpc.optim.internal.samediff.eval;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.dl4jpc.optim.internal.predictor.RandomState;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.BaseReduceOp;
import org.nd4j.linalg.api.ops.CustomOp;
import org.nd4j.linalg.api.ops.DynamicCustomOp;
import org.nd4j.linalg.api.ops.Op;
import org.nd4j.linalg.api.ops.OpContext;
import org.nd4j.linalg.api.ops.RandomOp;
import org.nd4j.linalg.api.ops.ScalarOp;
import org.nd4j.linalg.api.ops.impl.transforms.same.Identity;
import org.nd4j.linalg.api.ops.random.impl.DropOut;
import org.nd4j.linalg.api.ops.random.impl.DropOutInverted;
import org.nd4j.linalg.api.shape.LongShapeDescriptor;
import org.nd4j.linalg.api.shape.Shape;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Runs single ops as SameDiff's own session does. All real numbers have one data type, and a random
 * op repeats its numbers until the minibatch ends.
 */
public final class OpRunner {
  private final DataType type;
  private final Map<Call, RandomState> draws = new HashMap<>();

  public OpRunner(DataType type) {
    this.type = type;
  }

  public void drawAnew() {
    draws.clear();
  }

  INDArray inOwnType(INDArray array) {
    return array.dataType().isFPType() ? array.castTo(type) : array;
  }

  /** The results are new arrays in the current workspace, or else the arguments themselves. */
  List<INDArray> run(OpGraph graph, Call call, List<INDArray> arguments) {
    if (call.is(Identity.class)) {
      return arguments;
    }
    if (isDropout(call)) {
      return List.of(arguments.get(0).mul(dropoutFactors(call, arguments.get(0).shape())));
    }
    Supplier<List<INDArray>> work = () -> execute(graph, call, arguments);
    boolean random =
        call.op() instanceof RandomOp || call.op().getClass().getPackageName().contains(".random");
    return random ? withSameNumbers(call, work) : work.get();
  }

  public static boolean isDropout(Call call) {
    return call.is(DropOut.class, DropOutInverted.class);
  }

  /** ND4J's own shape and data type for these ops are wrong, so they are run here on ones. */
  public INDArray dropoutFactors(Call call, long[] shape) {
    double kept = ((Number) call.op().getExtraArgs()[0]).doubleValue();
    INDArray ones = Nd4j.ones(type, shape);
    return withSameNumbers(
        call,
        () ->
            Nd4j.getExecutioner()
                .exec(
                    call.is(DropOut.class)
                        ? new DropOut(ones, kept)
                        : new DropOutInverted(ones, kept)));
  }

  private <T> T withSameNumbers(Call call, Supplier<T> work) {
    RandomState first = draws.putIfAbsent(call, RandomState.current());
    return first == null ? work.get() : first.replay(work);
  }

  private List<INDArray> execute(OpGraph graph, Call call, List<INDArray> arguments) {
    OpContext context = call.context();
    try {
      if (call.op() instanceof DynamicCustomOp custom) {
        context.setArgs(
            arguments.toArray(INDArray[]::new),
            custom.iArgs(),
            custom.dArgs(),
            custom.tArgs(),
            custom.bArgs());
        allocate(graph, call, custom.calculateOutputShape(context));
        Nd4j.exec(custom, context);
      } else if (call.op() instanceof BaseReduceOp reduction
          && reduction.getOpType() != Op.Type.REDUCE3
          && arguments.size() == 2) {
        if (arguments.get(1).isEmpty()) {
          return arguments.subList(0, 1);
        }
        reduction.setDimensions(
            Shape.normalizeAxis(arguments.get(0).rank(), arguments.get(1).toIntVector()));
        executeLegacy(graph, call, arguments.subList(0, 1));
      } else if (call.op() instanceof ScalarOp scalar) {
        INDArray own = scalar.scalar();
        scalar.setScalar(inOwnType(arguments.size() == 2 ? arguments.get(1) : own));
        try {
          executeLegacy(graph, call, arguments.subList(0, 1));
        } finally {
          scalar.setScalar(own);
        }
      } else {
        executeLegacy(graph, call, arguments);
      }
      return context.getOutputArrays().stream().map(this::inOwnType).toList();
    } finally {
      context.purge();
    }
  }

  private void executeLegacy(OpGraph graph, Call call, List<INDArray> arguments) {
    OpContext context = call.context();
    for (int i = 0; i < arguments.size(); i++) {
      context.setInputArray(i, arguments.get(i));
    }
    allocate(graph, call, call.op().calculateOutputShape(context));
    Nd4j.exec((Op) call.op(), context);
  }

  private void allocate(OpGraph graph, Call call, List<LongShapeDescriptor> shapes) {
    for (int i = 0; i < shapes.size(); i++) {
      LongShapeDescriptor shape = shapes.get(i);
      DataType declared = graph.variable(call.outputs().get(i)).dataType();
      DataType wanted =
          call.op() instanceof CustomOp && !(declared.isFPType() && shape.dataType().isFPType())
              ? declared
              : shape.dataType();
      call.context()
          .setOutputArray(
              i,
              shape.isEmpty()
                  ? Nd4j.create(shape.asDataType(wanted))
                  : Nd4j.create(wanted, shape.getShape()));
    }
  }
}
