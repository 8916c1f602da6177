package org.dl4jpc.optim.internal.dl4j.training;

import java.util.Arrays;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.internal.dl4j.PrivateFields;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;

/** The minibatch that a network holds while its listeners hear of an iteration. */
public final class CurrentMinibatch {
  private CurrentMinibatch() {}

  /** A copy that outlives any workspace. */
  public static MultiDataSet of(PcNetwork network) {
    if (network instanceof MultiLayerNetwork chain) {
      return new org.nd4j.linalg.dataset.MultiDataSet(
          detached(chain.getInput()),
          detached(chain.getLabels()),
          detached(network.featureMasks()),
          detached(chain.getOutputLayer().getMaskArray()));
    }
    ComputationGraph graph = (ComputationGraph) network;
    return new org.nd4j.linalg.dataset.MultiDataSet(
        detached(graph.getInputs()),
        detached(PrivateFields.labelsOf(graph)),
        detached(network.featureMasks()),
        detached(graph.getLabelMaskArrays()));
  }

  private static INDArray @Nullable [] detached(@Nullable INDArray @Nullable ... arrays) {
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      return arrays == null
          ? null
          : Arrays.stream(arrays)
              .map(array -> array == null ? null : array.dup(array.ordering()))
              .toArray(INDArray[]::new);
    }
  }
}
