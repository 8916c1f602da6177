package org.dl4jpc.optim.internal.network;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.List;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.layers.BaseLayer;
import org.deeplearning4j.nn.layers.recurrent.BidirectionalLayer;
import org.deeplearning4j.optimize.listeners.CheckpointListener;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The few fields of DL4J's that hold a model's state, and have no getter or no setter. */
public final class Internals {
  private static final VarHandle SCORE = field(BaseLayer.class, "score", double.class);
  private static final VarHandle LABELS = field(ComputationGraph.class, "labels", INDArray[].class);

  private static final VarHandle FORWARD = field(BidirectionalLayer.class, "fwd", Layer.class);
  private static final VarHandle BACKWARD = field(BidirectionalLayer.class, "bwd", Layer.class);

  private static final VarHandle CHECKPOINT =
      field(CheckpointListener.class, "lastCheckpointNum", int.class);

  private Internals() {}

  private static VarHandle field(Class<?> owner, String name, Class<?> type) {
    try {
      return MethodHandles.privateLookupIn(owner, MethodHandles.lookup())
          .findVarHandle(owner, name, type);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("dl4j-pc is built for DL4J 1.0.0-M2.1. Use that version.", e);
    }
  }

  static void setScore(Layer layer, double score) {
    if (layer instanceof BaseLayer<?> base) {
      SCORE.set(base, score);
    }
  }

  static List<Layer> directionsOf(BidirectionalLayer both) {
    return List.of((Layer) FORWARD.get(both), (Layer) BACKWARD.get(both));
  }

  static INDArray @Nullable [] labelsOf(ComputationGraph graph) {
    return (INDArray[]) LABELS.get(graph);
  }

  /** −1 before the first. */
  public static int numberOfLastCheckpoint(CheckpointListener listener) {
    return (int) CHECKPOINT.get(listener);
  }
}
