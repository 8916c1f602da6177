package org.dl4jpc.optim.internal.kernel.portable;

import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Pooler;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.kernel.Window;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.DynamicCustomOp;
import org.nd4j.linalg.factory.Nd4j;

/** Pooling by ND4J's own operations. */
final class PortablePooler implements Pooler {
  private final Kernels kernels;
  private final Window window;
  private final String operation;
  private final int[] arguments;
  private @Nullable Tensor pooled;

  private final double factor;

  /** The factor multiplies the maximum, or the average over the whole window. */
  PortablePooler(Kernels kernels, Window window, boolean max, double factor) {
    this.factor = Math.abs(factor - 1) < 1e-15 ? 1 : factor;
    this.kernels = kernels;
    this.window = window;
    operation = max ? "maxpool2d" : "avgpool2d";
    Window.Axis down = window.vertical();
    Window.Axis across = window.horizontal();
    int countPadding = max ? 0 : 1;
    int channelsLast = 0;
    arguments =
        new int[] {
          down.kernel(),
          across.kernel(),
          down.stride(),
          across.stride(),
          down.padding(),
          across.padding(),
          down.dilation(),
          across.dilation(),
          window.sameMode() ? 1 : 0,
          countPadding,
          channelsLast
        };
  }

  @Override
  public void pool(Tensor images, Tensor out) {
    pooled = operation.equals("maxpool2d") ? images : null;
    try (MemoryWorkspace scratch = Scratch.open()) {
      run(
          operation,
          window.outputShape(images.examples(), images.rows()),
          out,
          array(images, window.inputShape(images.examples(), images.rows())));
    }
  }

  @Override
  public void sendBack(Tensor error, Tensor imageError) {
    long[] shape = window.inputShape(error.examples(), error.rows());
    try (MemoryWorkspace scratch = Scratch.open()) {
      // An average's errors do not depend on its images.
      INDArray images =
          pooled == null ? Nd4j.create(kernels.type(), shape, 'c') : array(pooled, shape);
      run(
          operation + "_bp",
          shape,
          imageError,
          images,
          array(error, window.outputShape(error.examples(), error.rows())));
    }
  }

  private static INDArray array(Tensor tensor, long[] shape) {
    return tensor.logical().dup('c').reshape('c', shape);
  }

  private void run(String name, long[] shape, Tensor out, INDArray... inputs) {
    INDArray result = Nd4j.createUninitialized(kernels.type(), shape, 'c');
    Nd4j.exec(
        DynamicCustomOp.builder(name)
            .addInputs(inputs)
            .addOutputs(result)
            .addIntegerArguments(arguments)
            .build());
    kernels.load(result, out);
    kernels.combine(factor, out, 0, out, out);
  }
}
