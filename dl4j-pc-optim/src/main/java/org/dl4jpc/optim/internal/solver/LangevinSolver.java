package org.dl4jpc.optim.internal.solver;

import java.util.List;
import java.util.OptionalDouble;
import java.util.SplittableRandom;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.ValueNode;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;

/**
 * A step that samples the density exp(−F) (Oliviers, Bogacz and Meulemans 2024):
 *
 * <pre>x += −η ∂F/∂x + √(2η) ξ</pre>
 *
 * <p>It has a generator of its own, since ND4J's is replayed at every step to hold dropout still.
 */
public final class LangevinSolver implements ValueSolver {
  private static final double RATE = 0.02;
  private static final int LEAST_STEPS = 100;

  private final Kernels kernels;
  private final List<ValueNode> nodes;
  private final Tensor noise;
  private SplittableRandom random = new SplittableRandom(0);
  private double spread;

  public LangevinSolver(Circuit circuit) {
    kernels = circuit.kernels();
    nodes = circuit.nodes();
    noise = kernels.tensor();
  }

  @Override
  public OptionalDouble usualRate() {
    return OptionalDouble.of(RATE);
  }

  @Override
  public int leastSteps() {
    return LEAST_STEPS;
  }

  @Override
  public boolean samples() {
    return true;
  }

  @Override
  public void reset(double rate, long seed) {
    random = new SplittableRandom(seed);
    spread = Math.sqrt(2 / rate);
  }

  @Override
  public Tensor direction(int node, Tensor gradient) {
    kernels.fillNormal(random, noise.resizeLike(gradient));
    nodes.get(node).keepFree(noise);
    kernels.combine(1, gradient, spread, noise, gradient);
    return gradient;
  }
}
