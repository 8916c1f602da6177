package org.dl4jpc.optim.internal.solver;

import java.util.Arrays;
import java.util.List;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;

/** For each node, a tensor that decays and takes in new terms, from zero in each minibatch. */
final class RunningSums {
  private final Kernels kernels;
  private final List<Tensor> sums;
  private final int[] counts;

  RunningSums(Circuit circuit) {
    kernels = circuit.kernels();
    sums = circuit.nodes().stream().map(node -> kernels.tensor()).toList();
    counts = new int[sums.size()];
  }

  void reset() {
    Arrays.fill(counts, 0);
  }

  /** sum ← decay · sum + weight · term. */
  Tensor add(int node, double decay, double weight, Tensor term) {
    Tensor sum = sums.get(node);
    boolean first = counts[node]++ == 0;
    kernels.combine(weight, term, first ? 0 : decay, first ? term : sum, sum);
    return sum;
  }

  int count(int node) {
    return counts[node];
  }
}
