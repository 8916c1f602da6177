package org.dl4jpc.optim.internal.samediff.predictor;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.dl4jpc.optim.internal.samediff.eval.Call;
import org.dl4jpc.optim.internal.samediff.eval.OpGraph;
import org.nd4j.linalg.api.ops.ScalarOp;
import org.nd4j.linalg.api.ops.impl.loss.BaseLoss;
import org.nd4j.linalg.api.ops.impl.loss.MeanSquaredErrorLoss;
import org.nd4j.linalg.api.ops.impl.loss.SoftmaxCrossEntropyLoss;
import org.nd4j.linalg.api.ops.impl.loss.SparseSoftmaxCrossEntropyLossWithLogits;
import org.nd4j.linalg.api.ops.impl.reduce.floating.Mean;
import org.nd4j.linalg.api.ops.impl.reduce.same.Sum;
import org.nd4j.linalg.api.ops.impl.scalar.ScalarDivision;
import org.nd4j.linalg.api.ops.impl.scalar.ScalarMultiplication;
import org.nd4j.linalg.api.ops.impl.transforms.same.Identity;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;

/**
 * A loss variable that is one of SameDiff's loss ops, perhaps summed, averaged or scaled.
 *
 * @param calls the loss op, and those after it
 */
public record LossTerm(List<Call> calls) {
  /** Empty for any other loss, or if something else reads a variable on the way. */
  public static Optional<LossTerm> of(String loss, OpGraph graph, Set<String> mustStay) {
    Deque<Call> calls = new ArrayDeque<>();
    String name = loss;
    for (int readers = 0;
        graph.readers(name).size() == readers && (readers == 0 || !mustStay.contains(name));
        readers = 1) {
      Call call = graph.producer(name);
      if (call == null) {
        break;
      }
      calls.addFirst(call);
      if (call.op() instanceof BaseLoss || call.is(SparseSoftmaxCrossEntropyLossWithLogits.class)) {
        return Optional.of(new LossTerm(List.copyOf(calls)))
            .filter(
                term ->
                    graph.isFed(term.predictions())
                        && !graph.isLearned(term.labels())
                        && !term.labels().equals(term.predictions()));
      }
      if (call.inputs().size() != 1
          || !(call.is(Identity.class, ScalarMultiplication.class, ScalarDivision.class)
              || isTotal(call))) {
        break;
      }
      name = call.inputs().get(0);
    }
    return Optional.empty();
  }

  private static boolean isTotal(Call call) {
    return call.is(Sum.class, Mean.class) && Lowering.reducedAxes(call).length == 0;
  }

  /**
   * The loss of an output layer that gives the same number for each row, if it is one of the two
   * usual ones.
   */
  public Optional<ILossFunction> asLayerLoss() {
    if (factor(2) != 0.5) {
      return Optional.empty();
    }
    return op().is(MeanSquaredErrorLoss.class)
        ? Optional.of(new LossMSE())
        : op().is(SoftmaxCrossEntropyLoss.class) ? Optional.of(new LossMCXENT()) : Optional.empty();
  }

  Call op() {
    return calls.get(0);
  }

  boolean isSparse() {
    return !(op().op() instanceof BaseLoss);
  }

  public String predictions() {
    return op().inputs().get(isSparse() ? 1 : 0);
  }

  public String labels() {
    return op().inputs().get(isSparse() ? 0 : 2);
  }

  /**
   * What the sum of the op's single losses is multiplied by, given their number. It takes their
   * weights for 1.
   */
  double factor(int count) {
    // A loss op gives its single losses under the mode 0, their sum under 1, and else their mean.
    int mode = isSparse() ? 0 : op().integers()[0];
    double factor = mode < 2 ? 1 : 1.0 / count;
    boolean reduced = mode > 0;
    for (Call call : calls) {
      if (call.op() instanceof ScalarOp scalar) {
        factor *= Math.pow(scalar.scalar().getDouble(0), call.is(ScalarDivision.class) ? -1 : 1);
      } else if (isTotal(call)) {
        factor /= call.is(Mean.class) && !reduced ? count : 1;
        reduced = true;
      }
    }
    return factor;
  }
}
