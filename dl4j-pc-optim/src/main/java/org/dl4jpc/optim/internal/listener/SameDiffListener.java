package org.dl4jpc.optim.internal.listener;

import org.nd4j.autodiff.listeners.At;
import org.nd4j.autodiff.listeners.Listener;
import org.nd4j.autodiff.listeners.ListenerResponse;
import org.nd4j.autodiff.listeners.ListenerVariables;
import org.nd4j.autodiff.listeners.Loss;
import org.nd4j.autodiff.listeners.Operation;
import org.nd4j.autodiff.listeners.records.LossCurve;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.internal.SameDiffOp;
import org.nd4j.autodiff.samediff.internal.Variable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.OpContext;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/**
 * A listener to a SameDiff graph's training that does nothing. SameDiff's own is a class, which
 * DL4J's listeners cannot extend.
 */
public interface SameDiffListener extends Listener {
  @Override
  default ListenerVariables requiredVariables(SameDiff graph) {
    return ListenerVariables.empty();
  }

  @Override
  default boolean isActive(Operation operation) {
    return operation == Operation.TRAINING;
  }

  @Override
  default void epochStart(SameDiff graph, At at) {}

  @Override
  default ListenerResponse epochEnd(SameDiff graph, At at, LossCurve losses, long milliseconds) {
    return ListenerResponse.CONTINUE;
  }

  @Override
  default ListenerResponse validationDone(SameDiff graph, At at, long milliseconds) {
    return ListenerResponse.CONTINUE;
  }

  @Override
  default void iterationStart(SameDiff graph, At at, MultiDataSet data, long milliseconds) {}

  @Override
  default void iterationDone(SameDiff graph, At at, MultiDataSet data, Loss loss) {}

  @Override
  default void operationStart(SameDiff graph, Operation operation) {}

  @Override
  default void operationEnd(SameDiff graph, Operation operation) {}

  @Override
  default void preOpExecution(SameDiff graph, At at, SameDiffOp op, OpContext context) {}

  @Override
  default void opExecution(
      SameDiff graph,
      At at,
      MultiDataSet data,
      SameDiffOp op,
      OpContext context,
      INDArray[] outputs) {}

  @Override
  default void activationAvailable(
      SameDiff graph, At at, MultiDataSet data, SameDiffOp op, String name, INDArray activation) {}

  @Override
  default void preUpdate(SameDiff graph, At at, Variable variable, INDArray update) {}
}
