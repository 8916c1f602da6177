package org.dl4jpc.optim.internal.kernel.portable;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayList;
import java.util.List;
import org.apache.commons.lang3.ArrayUtils;
import org.dl4jpc.optim.internal.kernel.Window;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.DynamicCustomOp;
import org.nd4j.linalg.factory.Nd4j;

/** A call of one of ND4J's custom ops, by its native name, into results that exist already. */
final class NativeOp {
  private final String name;
  private final INDArray[] inputs;
  private int[] integers = {};
  private List<Double> reals = List.of();

  NativeOp(String name, INDArray... inputs) {
    this.name = name;
    this.inputs = inputs;
  }

  @CanIgnoreReturnValue
  NativeOp integers(int... arguments) {
    integers = ArrayUtils.addAll(integers, arguments);
    return this;
  }

  @CanIgnoreReturnValue
  NativeOp reals(Double... arguments) {
    reals = List.of(arguments);
    return this;
  }

  /** The arguments that ND4J's convolutions and poolings begin with. */
  @CanIgnoreReturnValue
  NativeOp window(Window window) {
    Window.Axis down = window.vertical();
    Window.Axis across = window.horizontal();
    return integers(
        down.kernel(),
        across.kernel(),
        down.stride(),
        across.stride(),
        down.padding(),
        across.padding(),
        down.dilation(),
        across.dilation(),
        window.sameMode() ? 1 : 0);
  }

  void into(INDArray... results) {
    Nd4j.exec(new DynamicCustomOp(name, inputs, results, new ArrayList<>(reals), integers));
  }
}
