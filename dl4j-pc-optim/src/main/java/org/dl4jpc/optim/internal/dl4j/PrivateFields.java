package org.dl4jpc.optim.internal.dl4j;

import java.io.File;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.layers.samediff.SameDiffLambdaVertex;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.layers.BaseLayer;
import org.deeplearning4j.optimize.api.ConvexOptimizer;
import org.deeplearning4j.optimize.listeners.CheckpointListener;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The few fields of DL4J's that hold a model's state, and have no getter or no setter. */
public final class PrivateFields {
  private static final VarHandle SCORE = field(BaseLayer.class, "score", double.class);
  private static final VarHandle LABELS = field(ComputationGraph.class, "labels", INDArray[].class);

  private static final VarHandle CHECKPOINT =
      field(CheckpointListener.class, "lastCheckpointNum", int.class);

  private static final VarHandle CHECKPOINT_LIST =
      field(CheckpointListener.class, "checkpointRecordFile", File.class);

  private static final VarHandle OPTIMIZER =
      field(org.deeplearning4j.optimize.Solver.class, "optimizer", ConvexOptimizer.class);

  private static final VarHandle LAMBDA_INPUTS =
      field(SameDiffLambdaVertex.class, "inputs", SameDiffLambdaVertex.VertexInputs.class);

  private PrivateFields() {}

  private static VarHandle field(Class<?> owner, String name, Class<?> type) {
    try {
      return MethodHandles.privateLookupIn(owner, MethodHandles.lookup())
          .findVarHandle(owner, name, type);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError(
          "dl4j-pc cannot run on %s, which lacks %s.%s. Use DL4J %s."
              .formatted(
                  Versions.UNTESTED.orElse("this DL4J"),
                  owner.getSimpleName(),
                  name,
                  Versions.TESTED),
          e);
    }
  }

  public static void setOptimizer(
      org.deeplearning4j.optimize.Solver solver, ConvexOptimizer optimizer) {
    OPTIMIZER.set(solver, optimizer);
  }

  /** A lambda vertex's configuration keeps variables of the first network that ran it. */
  public static void forgetVariables(SameDiffLambdaVertex conf) {
    LAMBDA_INPUTS.set(conf, (SameDiffLambdaVertex.VertexInputs) null);
  }

  public static void setScore(Layer layer, double score) {
    if (layer instanceof BaseLayer<?> base) {
      SCORE.set(base, score);
    }
  }

  public static INDArray @Nullable [] labelsOf(ComputationGraph graph) {
    return (INDArray[]) LABELS.get(graph);
  }

  /** −1 before the first. */
  public static int numberOfLastCheckpoint(CheckpointListener listener) {
    return (int) CHECKPOINT.get(listener);
  }

  public static File listOfCheckpoints(CheckpointListener listener) {
    return (File) CHECKPOINT_LIST.get(listener);
  }

  public static void setListOfCheckpoints(CheckpointListener listener, File list) {
    CHECKPOINT_LIST.set(listener, list);
  }
}
