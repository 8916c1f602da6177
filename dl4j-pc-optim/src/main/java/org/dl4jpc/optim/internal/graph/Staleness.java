package org.dl4jpc.optim.internal.graph;

import java.util.Arrays;
import java.util.BitSet;

/**
 * The one record of what is out of date in a circuit, by place. Others tell it what has happened,
 * and ask it what is left to do.
 */
final class Staleness {
  /** How the error that a stage has sent back stands to the one that it has now. */
  private enum Sending {
    WITHDRAWN,
    DUE,
    CURRENT,
    /** Current, and the weight gradient for it is written too. */
    LEARNED,
    /** Current, and that gradient has been used. */
    CLAIMED
  }

  private final Topology topology;
  private final BitSet predictions = new BitSet();
  private final BitSet signals = new BitSet();
  private final BitSet feedback = new BitSet();
  private final Sending[] sending;

  Staleness(Topology topology) {
    this.topology = topology;
    sending = new Sending[topology.parts().size()];
    Arrays.fill(sending, Sending.WITHDRAWN);
  }

  /** Outdates every prediction from a place down to the next nodes. */
  void valueMoved(int place) {
    for (int reader : topology.readers(place)) {
      outdatePrediction(reader);
    }
  }

  void outdatePrediction(int place) {
    if (!predictions.get(place)) {
      predictions.set(place);
      if (!topology.isNode(place)) {
        valueMoved(place);
      }
    }
  }

  boolean isPredictionOutdated(int place) {
    return predictions.get(place);
  }

  /** The first place whose prediction is out of date, or −1. */
  int firstOutdatedPrediction() {
    return predictions.nextSetBit(0);
  }

  void predicted(int place) {
    predictions.clear(place);
    sending[place] = Sending.DUE;
  }

  void errorChanged(int place) {
    signals.set(place);
    sending[place] = Sending.DUE;
  }

  void signalSet(int place) {
    signals.clear(place);
    sending[place] = Sending.DUE;
  }

  /** Whether a signal must be derived from its error again, which the caller then does. */
  boolean renewSignal(int place) {
    return renew(signals, place);
  }

  boolean isSendingDue(int place) {
    return sending[place] == Sending.DUE;
  }

  boolean hasSentItsError(int place) {
    return sending[place] != Sending.DUE && sending[place] != Sending.WITHDRAWN;
  }

  /** An input that is no node must pass the error on. */
  void sent(int place, boolean withGradient) {
    sending[place] = withGradient ? Sending.LEARNED : Sending.CURRENT;

    for (int input : topology.parts().get(place).inputs()) {

      if (!topology.isNode(input)) {
        sending[input] = Sending.DUE;
      }
    }
  }

  /**
   * Whether the gradient was written along with the present error. It answers yes only once, and
   * the predictor has then kept nothing of that error.
   */
  boolean claimGradient(int place) {
    boolean written = sending[place] == Sending.LEARNED;
    if (written) {
      sending[place] = Sending.CLAIMED;
    }
    return written;
  }

  /** Whether the predictor can go on from the error that it has sent, to the gradient. */
  boolean hasKeptItsError(int place) {
    return sending[place] == Sending.CURRENT;
  }

  void feedbackChanged(int place) {
    feedback.set(place);
  }

  boolean isFeedbackOutdated(int place) {
    return feedback.get(place);
  }

  /** Whether feedback must be summed again, which the caller then does. */
  boolean renewFeedback(int place) {
    return renew(feedback, place);
  }

  /** All that was sent is gone. With resend it is due again; without, only new errors are. */
  void errorsWithdrawn(boolean resend) {
    Arrays.fill(sending, resend ? Sending.DUE : Sending.WITHDRAWN);
    feedback.clear();
  }

  private static boolean renew(BitSet outdated, int place) {
    boolean was = outdated.get(place);
    outdated.clear(place);
    return was;
  }
}
