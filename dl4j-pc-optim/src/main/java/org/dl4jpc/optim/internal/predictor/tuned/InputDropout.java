package org.dl4jpc.optim.internal.predictor.tuned;

import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.dropout.Dropout;
import org.deeplearning4j.nn.conf.dropout.IDropout;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scratch;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Pass;
import org.dl4jpc.optim.internal.predictor.Workspaces;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * A layer's plain dropout, if it has any, drawn once a minibatch and kept as a tensor of factors.
 */
final class InputDropout {
  private final Layer layer;
  private final Kernels kernels;
  private final Tensor factors;
  private final Tensor dropped;
  private @Nullable IDropout dropout;
  private boolean drawn;

  InputDropout(Layer layer, Kernels kernels) {
    this.layer = layer;
    this.kernels = kernels;
    factors = kernels.tensor();
    dropped = kernels.tensor();
  }

  /** Whether a layer has no noise but DL4J's plain dropout, which does nothing but multiply. */
  static boolean covers(BaseLayer conf) {
    return conf.getWeightNoise() == null
        && (conf.getIDropout() == null || conf.getIDropout().getClass() == Dropout.class);
  }

  void begin(Pass pass) {
    dropout = pass.training() ? layer.conf().getLayer().getIDropout() : null;
    drawn = false;
  }

  /** The input after dropout, which is the input itself if there is none. */
  Tensor apply(Tensor input) {
    if (dropout == null) {
      return input;
    }
    if (!drawn) {
      drawn = true;
      try (MemoryWorkspace scratch = Scratch.open()) {
        INDArray ones = kernels.toArray(input).assign(1);
        kernels.load(
            dropout.applyDropout(
                ones,
                ones,
                layer.getIterationCount(),
                layer.getEpochCount(),
                Workspaces.inScratch()),
            factors);
        dropout.clear();
      }
    }
    kernels.multiply(input, factors, dropped);
    return dropped;
  }

  void applyBack(Tensor inputError) {
    if (dropout != null) {
      kernels.multiply(inputError, factors, inputError);
    }
  }
}
