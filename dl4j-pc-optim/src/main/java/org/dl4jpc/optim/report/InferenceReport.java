package org.dl4jpc.optim.report;

import java.util.List;

/**
 * The state of inference on one minibatch.
 *
 * <pre>{@code
 * InferenceReport report = PcNetworks.lastReport(net).orElseThrow();
 * System.out.println(report.steps() + " steps, energy " + report.energy());
 * }</pre>
 *
 * @param steps the steps taken, without any that step control undid
 * @param converged whether every node met the tolerance, or the default tolerance if none is set
 * @param energy the energy F, for each example on average
 * @param nodes the value nodes, from the inputs toward the outputs
 * @param rate the rate of the last step, after any halvings; 1 where a rule or solver takes none
 * @param outputVariance the Σ₀ in use; 1 where a rule takes none
 * @param halvings how often step control undid a step and halved the rate
 */
public record InferenceReport(
    int steps,
    boolean converged,
    double energy,
    List<Node> nodes,
    double rate,
    double outputVariance,
    int halvings) {
  /**
   * A report at rate 1 and output variance 1, with no halvings.
   *
   * @param steps the steps taken
   * @param converged whether every node met the tolerance
   * @param energy the energy F, for each example on average
   * @param nodes the value nodes
   */
  public InferenceReport(int steps, boolean converged, double energy, List<Node> nodes) {
    this(steps, converged, energy, nodes, 1, 1, 0);
  }

  /**
   * Keeps a copy of the list.
   *
   * @param steps the steps taken
   * @param converged whether every node met the tolerance
   * @param energy the energy F, for each example on average
   * @param nodes the value nodes
   * @param rate the rate of the last step
   * @param outputVariance the Σ₀ in use
   * @param halvings how often the rate was halved
   */
  public InferenceReport {
    nodes = List.copyOf(nodes);
  }

  /**
   * One value node.
   *
   * @param name the name of its layer
   * @param distance the number of steps that an error needs to reach it
   * @param error the root mean square of its errors; 0 if none has reached it
   */
  public record Node(String name, int distance, double error) {}
}
