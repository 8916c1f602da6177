package org.dl4jpc.optim.internal.samediff.eval;

import java.util.Map;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Sends the errors at an op's outputs back to its inputs. */
interface Derivative {
  /**
   * The error of one input.
   *
   * @param errors by the names of the outputs; one that is missing is zero
   * @return null for zero, and for an input that has no slope
   */
  IntFunction<@Nullable INDArray> back(Call call, Evaluator at, Map<String, INDArray> errors);
}
