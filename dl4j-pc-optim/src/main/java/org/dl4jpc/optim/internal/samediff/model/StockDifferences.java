package org.dl4jpc.optim.internal.samediff.model;

import java.util.Collection;
import java.util.List;
import org.dl4jpc.optim.internal.samediff.eval.Call;
import org.dl4jpc.optim.internal.samediff.eval.Corrections;
import org.dl4jpc.optim.internal.samediff.eval.OpGraph;
import org.nd4j.linalg.api.ops.impl.layers.convolution.Conv2D;
import org.nd4j.linalg.api.ops.impl.loss.L2Loss;
import org.nd4j.linalg.api.ops.impl.reduce.same.Sum;
import org.nd4j.linalg.api.ops.impl.summarystats.Variance;
import org.nd4j.linalg.api.ops.impl.transforms.custom.CumSum;
import org.nd4j.linalg.api.ops.impl.transforms.custom.LogSoftMax;
import org.nd4j.linalg.api.ops.impl.transforms.pairwise.arithmetic.AddOp;
import org.nd4j.linalg.api.ops.impl.transforms.same.Identity;
import org.nd4j.linalg.api.ops.impl.transforms.strict.Mish;

/** Finds the ops on which stock SameDiff would fail, or follow a wrong gradient. */
final class StockDifferences {
  private StockDifferences() {}

  /** Each op's name and kind. */
  static List<String> in(OpGraph graph, Collection<String> losses) {
    return graph.calls().stream()
        .filter(call -> graph.carriesError(call) && isFaulty(call, graph, losses))
        .map(call -> "%s (%s)".formatted(call.output(), call.op().opName()))
        .toList();
  }

  private static boolean isFaulty(Call call, OpGraph graph, Collection<String> losses) {
    return Corrections.replaces(call)
        || call.is(Mish.class, CumSum.class)
        || (call.is(Conv2D.class) && call.integers().length > 10 && call.integers()[10] != 0)
        || (call.is(Variance.class) && !((Variance) call.op()).isBiasCorrected())
        || (call.is(LogSoftMax.class) && call.integers().length > 0)
        || (call.is(Identity.class, L2Loss.class) && graph.isWeight(call.inputs().get(0)))
        || (Corrections.isLoss(call) && !isOnlySummed(call.output(), graph, losses));
  }

  /** Whether the error of a variable is 1 everywhere. */
  private static boolean isOnlySummed(String name, OpGraph graph, Collection<String> losses) {
    List<Call> readers = graph.readers(name);
    return losses.contains(name)
        ? readers.isEmpty()
        : readers.size() == 1
            && readers.get(0).is(Identity.class, AddOp.class, Sum.class)
            && isOnlySummed(readers.get(0).output(), graph, losses);
  }
}
