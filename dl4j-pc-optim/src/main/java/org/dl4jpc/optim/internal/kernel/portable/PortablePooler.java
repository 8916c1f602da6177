package org.dl4jpc.optim.internal.kernel.portable;

import static java.util.Objects.requireNonNull;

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

  PortablePooler(Kernels kernels, Window window, boolean max) {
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
    pooled = images;
    try (MemoryWorkspace scratch = Scratch.open()) {
      run(
          operation,
          window.outputShape(images.examples(), images.rows()),
          out,
          images.logical().dup('c'));
    }
  }

  @Override
  public void sendBack(Tensor error, Tensor imageError) {
    Tensor images = requireNonNull(pooled);
    try (MemoryWorkspace scratch = Scratch.open()) {
      INDArray errors =
          error.logical().dup('c').reshape('c', window.outputShape(error.examples(), error.rows()));
      run(operation + "_bp", images.shape(), imageError, images.logical().dup('c'), errors);
    }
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
  }
}
