package org.dl4jpc.optim.internal.dl4j.general;

import java.util.Arrays;
import java.util.Set;
import org.deeplearning4j.nn.api.MaskState;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.graph.vertex.GraphVertex;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.optim.internal.dl4j.Workspaces;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.predictor.Mask;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The general predictor of a graph vertex that is not a layer. */
final class VertexPredictor extends GeneralPredictor {
  private final GraphVertex vertex;

  VertexPredictor(GraphVertex vertex, Kernels kernels, Workspaces workspaces) {
    super(kernels, workspaces, Set.of());
    this.vertex = vertex;
  }

  @Override
  INDArray forward(INDArray[] values, boolean first, LayerWorkspaceMgr memory) {
    for (int i = 0; i < values.length; i++) {
      vertex.setInput(i, values[i], memory);
    }
    return vertex.doForward(pass().training(), memory);
  }

  @Override
  Pair<@Nullable Gradient, INDArray[]> backward(INDArray error, LayerWorkspaceMgr memory) {
    vertex.setEpsilon(pass().moving() ? TrueJacobian.errorFor(vertex, error) : error);
    return vertex.doBackward(false, memory);
  }

  @Override
  public @Nullable Mask maskAfter(@Nullable Mask[] inputs) {
    INDArray[] values =
        Arrays.stream(inputs)
            .map(mask -> mask == null ? null : mask.values())
            .toArray(INDArray[]::new);
    boolean active = Arrays.stream(inputs).anyMatch(mask -> mask != null && mask.applied());
    return maskOf(
        vertex.feedForwardMaskArrays(
            values, active ? MaskState.Active : MaskState.Passthrough, pass().examples()));
  }
}
