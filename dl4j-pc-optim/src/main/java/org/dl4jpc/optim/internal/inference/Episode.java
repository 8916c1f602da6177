package org.dl4jpc.optim.internal.inference;

/** What a rule may ask of the network around it during one minibatch. */
public interface Episode {
  /** Whether anyone looks at the state between steps. */
  boolean isWatched();

  void stepDone(int step);

  /** Applies the written gradients through DL4J's updater. */
  void updateWeights();

  /** A seed that is the same whenever this minibatch of this training run comes round. */
  long seed();
}
