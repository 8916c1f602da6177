package org.dl4jpc.optim.internal.dl4j.general;

import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.dl4j.Workspaces;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * The general predictor of batch norm. Outside training the layer scales by its running statistics,
 * which DL4J's backward pass does not know.
 */
final class RunningNormPredictor extends LayerPredictor {
  private final Layer layer;

  RunningNormPredictor(Layer layer, Kernels kernels, Workspaces workspaces) {
    super(layer, kernels, workspaces);
    this.layer = layer;
  }

  @Override
  Pair<@Nullable Gradient, INDArray[]> backward(INDArray error, LayerWorkspaceMgr memory) {
    // Fixed predictions match stock DL4J, which differentiates a frozen layer as if it trained.
    if (pass().training() && !(Layers.isFrozen(layer) && pass().moving())) {
      return super.backward(error, memory);
    }
    // The layer is then affine in each unit, so f(1) − f(0) is its slope.
    INDArray offset = layer.activate(Nd4j.zerosLike(error), false, memory);
    INDArray slope = layer.activate(Nd4j.onesLike(error), false, memory).sub(offset);
    return new Pair<>(null, new INDArray[] {slope.muli(error)});
  }
}
