package org.dl4jpc.arbiter;

/** A candidate's network configuration that also says how to train it. */
interface PcCandidate {
  CandidateTrainer trainer();
}
