package org.dl4jpc.optim.internal.samediff.eval;

import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.guava.collect.Lists;

/** Sends errors back through some ops, by the chain rule. */
public final class Backpropagation {
  private final List<Call> calls;
  private final Map<Call, Derivative> derivatives = new HashMap<>();

  /** Each call comes after those that it reads. */
  public Backpropagation(List<Call> calls) {
    this.calls = calls;
  }

  /**
   * The errors of the wanted variables, given those at the results. One that is missing is zero.
   */
  public Map<String, INDArray> run(
      Evaluator at, Map<String, INDArray> atResults, Collection<String> wanted) {
    Set<String> needed = new HashSet<>(wanted);
    for (Call call : calls) {
      if (call.inputs().stream().anyMatch(needed::contains)) {
        call.outputs().stream().filter(at.graph::isReal).forEach(needed::add);
      }
    }
    Map<String, INDArray> errors = new HashMap<>(atResults);
    for (Call call : Lists.reverse(calls)) {
      if (call.outputs().stream().anyMatch(errors::containsKey)
          && call.inputs().stream().anyMatch(needed::contains)) {
        IntFunction<@Nullable INDArray> sent =
            derivatives.computeIfAbsent(call, Corrections::derivativeOf).back(call, at, errors);
        for (int i = 0; i < call.inputs().size(); i++) {
          String input = call.inputs().get(i);
          INDArray error = needed.contains(input) ? sent.apply(i) : null;
          if (error != null) {
            errors.merge(input, summedTo(at.get(input).shape(), error), INDArray::add);
          }
        }
      }
    }
    return errors;
  }

  /** Undoes a broadcast, and gives a vector back its axes of size 1. */
  static INDArray summedTo(long[] shape, INDArray error) {
    if (error.length() != ArrayUtil.prodLong(shape)) {
      int extra = error.rank() - shape.length;
      return error
          .sum(
              IntStream.range(0, error.rank())
                  .filter(axis -> axis < extra || shape[axis - extra] == 1)
                  .toArray())
          .reshape('c', shape);
    }
    return Arrays.equals(shape, error.shape()) ? error : error.reshape('c', shape);
  }
}
