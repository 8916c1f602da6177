package org.dl4jpc.optim.internal.solver;

import java.util.Optional;

/** What a rule may ask of the network around it during one minibatch. */
public interface InferenceContext {
  /** Whether anyone looks at the state between steps. */
  boolean isWatched();

  void stepDone(int step);

  /** Applies the written gradients through DL4J's updater. */
  void updateWeights();

  /** The output variance that earlier minibatches have arrived at, if there is one yet. */
  Optional<Double> outputVariance();

  /** Names the output variance for the next minibatch, should this one lead to an update. */
  void proposeOutputVariance(double variance);

  /** Tells that the steps so far are void, and that the circuit is back at its start. */
  void startedAgain();

  /** Has some work done at the end of every step from now on. It may look only at the outputs. */
  void afterEachStep(Runnable work);

  /** A seed that is the same whenever this minibatch of this training run comes round. */
  long seed();
}
