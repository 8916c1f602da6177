package org.dl4jpc.optim.internal.guard;

import java.util.List;
import org.dl4jpc.optim.internal.graph.Topology;
import org.dl4jpc.optim.internal.graph.Trait;
import org.dl4jpc.optim.internal.rule.Relaxation;
import org.dl4jpc.optim.internal.support.Warnings;

/** Warns of settings that leave a model's layers out of inference, before any minibatch. */
public final class ReachWarnings {
  private ReachWarnings() {}

  public static void log(Topology topology, Relaxation relaxation) {
    if (relaxation.movesPredictions() && topology.depth() == 0) {
      Warnings.log()
          .warn(
              "The rule moves values, but this model has no value node, so it will train as under"
                  + " backprop. Only a trainable hidden layer that errors reach, or a ValueLayer,"
                  + " has one.");
    }
    int steps = relaxation.reach();
    if (steps < topology.depth()) {
      List<String> starved =
          topology.trainable(
              place ->
                  topology.isReached(place)
                      && topology.distance(place) > steps
                      && !topology.parts().get(place).has(Trait.LEARNS_ALONE));
      Warnings.log()
          .warn(
              "steps is {} and the model's depth is {}, so {}. Raise steps to {} or more.",
              steps,
              topology.depth(),
              starved.isEmpty()
                  ? "no error will arrive by the longest paths"
                  : "these layers will not learn: " + starved,
              topology.depth());
    }
  }
}
