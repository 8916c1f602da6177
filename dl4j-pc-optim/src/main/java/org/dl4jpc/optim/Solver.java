package org.dl4jpc.optim;

/**
 * How values follow the gradient of the energy.
 *
 * <pre>{@code
 * PcOptimizer.builder().rule(Rule.STRICT).solver(Solver.WAVE).build();
 * }</pre>
 */
public enum Solver {
  /** Plain steps. One that raises the energy is undone, and the rate halved. */
  EULER,

  /** Heavy-ball steps, with no step control. */
  MOMENTUM,

  /** Adam's steps, which move each unit by about the rate, with no step control. */
  ADAM,

  /**
   * For {@link Rule#STRICT}: each error jumps to its feedback, and each value to its prediction
   * plus that error. It takes no rate, twice the depth in steps, and the automatic output variance.
   */
  WAVE,

  /**
   * Plain steps with Gaussian noise of variance 2η, under which the values sample the density
   * exp(−F) and never come to rest (Oliviers et al. 2024). The noise follows the network's seed.
   */
  LANGEVIN
}
