package org.dl4jpc.optim.internal.guard;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.learning.config.AdaDelta;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.learning.config.NoOp;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.learning.regularization.Regularization;

/** What an updater makes of a small gradient. */
public final class Updaters {
  private Updaters() {}

  /** Whether the step is the same for a gradient of any size. */
  public static boolean undoScale(IUpdater updater, @Nullable List<Regularization> penalties) {
    return undoesScale(updater) && !joinsGradient(penalties);
  }

  private static boolean undoesScale(IUpdater updater) {
    return !(updater instanceof Sgd
        || updater instanceof Nesterovs
        || updater instanceof NoOp
        || updater instanceof AdaDelta);
  }

  private static boolean joinsGradient(@Nullable List<Regularization> penalties) {
    return penalties != null
        && penalties.stream()
            .anyMatch(penalty -> penalty.applyStep() == Regularization.ApplyStep.BEFORE_UPDATER);
  }
}
