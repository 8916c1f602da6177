package org.dl4jpc.optim.internal.rule;

import java.util.Arrays;
import java.util.List;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.ValueNode;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.solver.Convergence;
import org.dl4jpc.optim.internal.solver.InferenceContext;
import org.dl4jpc.optim.internal.solver.Outcome;
import org.jspecify.annotations.Nullable;

/**
 * The result of T steps of {@link FixedPrediction}, at a cost that does not grow with T.
 *
 * <p>After T steps, the error that came down a path of length d has P[Binomial(T, η) ≥ d] of its
 * full size. So one pulse goes from the outputs through the graph, and each node sums what reaches
 * it, weighted by the length of the way.
 */
public final class PathShortcut extends FixedPrediction {
  private double[] shares = {};
  private final List<Tensor> sums;
  private final @Nullable Tensor[] arrivals;

  public PathShortcut(Circuit circuit, RuleSettings settings) {
    super(circuit, settings);

    sums = tensorForEachNode();
    arrivals = new Tensor[sums.size()];
  }

  /** The iteration itself, on a chain of single numbers. It ends early once nothing changes. */
  private static double[] sharesByLength(int steps, double rate, int depth) {
    double[] shares = new double[depth + 1];
    shares[0] = 1;
    boolean changing = rate < 2;
    for (int step = 0; step < steps && changing; step++) {
      changing = false;
      for (int length = depth; length > 0; length--) {
        double next = shares[length] + rate * (shares[length - 1] - shares[length]);
        changing |= next != shares[length];
        shares[length] = next;
      }
    }
    return shares;
  }

  @Override
  public Outcome relax(InferenceContext context) {
    refuseUnstableRate();
    if (shares.length != circuit.depth() + 1) {
      shares = sharesByLength(schedule.limit(), rate(), circuit.depth());
    }
    List<ValueNode> nodes = circuit.nodes();
    int longest = Math.min(circuit.depth(), schedule.limit());
    for (int length = 1; length <= longest; length++) {
      circuit.sendErrors();
      Arrays.setAll(arrivals, i -> nodes.get(i).feedback());
      circuit.forgetFeedback(false);
      for (int i = 0; i < nodes.size(); i++) {
        receive(nodes.get(i), length, arrivals[i], sums.get(i));
      }
    }
    circuit.forgetFeedback(true);
    for (int i = 0; i < nodes.size(); i++) {
      nodes.get(i).setSignal(nodes.get(i).distance() <= longest ? sums.get(i) : null);
    }
    context.stepDone(schedule.limit());
    double tolerance = Convergence.defaultTolerance(kernels);
    return new Outcome(schedule.limit(), () -> Math.abs(1 - shares[circuit.depth()]) <= tolerance);
  }

  private void receive(ValueNode node, int length, @Nullable Tensor pulse, Tensor sum) {
    if (pulse == null) {
      return;
    }
    boolean first = length == node.distance();
    kernels.combine(shares[length], pulse, first ? 0 : 1, first ? pulse : sum, sum);
    if (length == node.level() && !circuit.hasTimeNodes()) {
      node.setSignal(pulse);
    } else {
      // A later pulse may overwrite this one before it has been sent on.
      node.blendSignal(0, 1, pulse);
    }
  }
}
