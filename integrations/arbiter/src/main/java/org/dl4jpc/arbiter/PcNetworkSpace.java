package org.dl4jpc.arbiter;

import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;

/** A network's space that also says how to train it. */
interface PcNetworkSpace {
  ParameterSpace<?> model();

  PcSpace settings();
}
