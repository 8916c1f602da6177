package org.dl4jpc.optim.internal.samediff.eval;

import static java.util.Objects.requireNonNull;
import static org.nd4j.linalg.indexing.NDArrayIndex.all;
import static org.nd4j.linalg.indexing.NDArrayIndex.interval;

import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.ops.transforms.Transforms;

/**
 * Sends errors back through the times of ND4J's GRU, whose own derivative is some percent off.
 *
 * <p>With the gates r and u, the candidate is c = tanh(x Wc + r (h Uc) + bc), and the next state is
 * u h + (1 − u) c.
 */
final class GruDerivative implements Derivative {
  /** The inputs are the series with its times first, the first state, W, U and b. */
  @Override
  public IntFunction<@Nullable INDArray> back(
      Call call, Evaluator at, Map<String, INDArray> errors) {
    INDArray series = at.input(call, 0);
    INDArray weights = at.input(call, 2);
    INDArray recurrent = at.input(call, 3);
    INDArray states = at.get(call.output());
    long units = recurrent.size(0);
    INDArray toGates = columns(recurrent, 0, 2 * units);
    INDArray toCandidate = columns(recurrent, 2 * units, units);
    List<INDArray> slopes =
        IntStream.range(0, 5).mapToObj(input -> Nd4j.zerosLike(at.input(call, input))).toList();
    INDArray carried = slopes.get(1);
    for (long time = series.size(0) - 1; time >= 0; time--) {
      INDArray x = at(series, time);
      INDArray before = time == 0 ? at.input(call, 1) : at(states, time - 1);
      INDArray sums = x.mmul(weights).add(at.input(call, 4));
      INDArray gates = Transforms.sigmoid(columns(sums, 0, 2 * units).add(before.mmul(toGates)));
      INDArray reset = columns(gates, 0, units);
      INDArray update = columns(gates, units, units);
      INDArray recalled = before.mmul(toCandidate);
      INDArray candidate =
          Transforms.tanh(columns(sums, 2 * units, units).add(reset.mul(recalled)));

      INDArray error = at(requireNonNull(errors.get(call.output())), time).add(carried);
      INDArray atCandidate = error.mul(update.rsub(1)).mul(candidate.mul(candidate).rsub(1));

      INDArray atGates =
          Nd4j.hstack(atCandidate.mul(recalled), error.mul(before.sub(candidate)))
              .mul(gates.mul(gates.rsub(1)));
      INDArray atSums = Nd4j.hstack(atGates, atCandidate);
      INDArray atRecurrence = Nd4j.hstack(atGates, atCandidate.mul(reset));
      carried.assign(error.mul(update).add(atRecurrence.mmul(recurrent.transpose())));
      at(slopes.get(0), time).assign(atSums.mmul(weights.transpose()));
      slopes.get(2).addi(x.transpose().mmul(atSums));
      slopes.get(3).addi(before.transpose().mmul(atRecurrence));
      slopes.get(4).addi(atSums.sum(0));
    }
    return slopes::get;
  }

  private static INDArray at(INDArray series, long time) {
    return series.get(NDArrayIndex.point(time), all(), all());
  }

  private static INDArray columns(INDArray matrix, long first, long count) {
    return matrix.get(all(), interval(first, first + count)).dup();
  }
}
