package org.dl4jpc.optim.internal.solver;

import java.util.OptionalDouble;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;

/** Adam (Kingma and Ba 2015). A node counts its steps from the first error that reaches it. */
public final class AdamSolver implements ValueSolver {
  private static final double RATE = 0.01;
  private static final double MEAN_DECAY = 0.9;
  private static final double SQUARE_DECAY = 0.999;
  private static final double EPSILON = 1e-8;

  private final Kernels kernels;
  private final RunningSums means;
  private final RunningSums squares;

  public AdamSolver(Circuit circuit) {
    kernels = circuit.kernels();
    means = new RunningSums(circuit);
    squares = new RunningSums(circuit);
  }

  @Override
  public OptionalDouble usualRate() {
    return OptionalDouble.of(RATE);
  }

  @Override
  public boolean hasFixedStride() {
    return true;
  }

  @Override
  public void reset(double rate, long seed) {
    means.reset();
    squares.reset();
  }

  @Override
  public Tensor direction(int node, Tensor gradient) {
    Tensor mean = means.add(node, MEAN_DECAY, 1 - MEAN_DECAY, gradient);
    kernels.multiply(gradient, gradient, gradient);
    Tensor square = squares.add(node, SQUARE_DECAY, 1 - SQUARE_DECAY, gradient);
    int steps = means.count(node);
    kernels.adamDirection(
        1 / (1 - Math.pow(MEAN_DECAY, steps)),
        mean,
        1 / (1 - Math.pow(SQUARE_DECAY, steps)),
        square,
        EPSILON,
        gradient);
    return gradient;
  }
}
