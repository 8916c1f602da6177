package org.dl4jpc.optim.report;

import java.util.List;

/**
 * The state of inference on one minibatch.
 *
 * @param steps the steps taken, without any that step control undid
 * @param converged whether every node met the tolerance, or the default tolerance if none is set
 * @param energy the energy F, for each example on average
 * @param nodes the value nodes, from the inputs toward the outputs
 */
public record InferenceReport(int steps, boolean converged, double energy, List<Node> nodes) {
  /** Copies the list. */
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
