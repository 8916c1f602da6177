package org.dl4jpc.optim.internal.dl4j.training;

import java.io.File;
import java.io.IOException;
import java.io.Serializable;
import org.deeplearning4j.nn.api.Model;
import org.dl4jpc.optim.internal.graph.Circuit;
import org.dl4jpc.optim.internal.graph.NodeChoice;
import org.dl4jpc.optim.internal.rule.Relaxation;

/** A network's settings, as the packages below the optimizer see them. */
public interface RuleFactory extends Serializable {
  /** The training rule for a circuit. Throws if the rule cannot train that model. */
  Relaxation relaxation(Circuit circuit);

  NodeChoice nodes();

  /** Saves a network together with these settings. */
  void save(Model network, File file, boolean withUpdater) throws IOException;
}
