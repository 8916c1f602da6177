package org.dl4jpc.parallel;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.List;
import org.deeplearning4j.parallelism.ParallelWrapper;
import org.deeplearning4j.parallelism.factory.DefaultTrainerContext;
import org.deeplearning4j.parallelism.factory.SymmetricTrainerContext;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.internal.dl4j.query.Replicas;

/**
 * Makes DL4J's {@link ParallelWrapper}, which rebuilds its replicas as stock networks, train by PC.
 *
 * <pre>{@code
 * ParallelWrapper wrapper = new ParallelWrapper.Builder<>(net).workers(2).build();
 * PcParallelWrapper.adapt(wrapper).fit(iterator);
 * }</pre>
 */
public final class PcParallelWrapper {
  private PcParallelWrapper() {}

  /**
   * Gives every replica the settings of the wrapper's model, in either training mode. The model
   * keeps its updater state from one {@code fit} to the next.
   *
   * @param wrapper a ParallelWrapper that was built on a wrapped network
   * @return the same wrapper
   * @throws IllegalArgumentException for a stock network, or a setting that replicas cannot honour
   */
  @CanIgnoreReturnValue
  public static ParallelWrapper adapt(ParallelWrapper wrapper) {
    Replicas.check(wrapper.getModel());
    PcOptimizer optimizer = PcNetworks.optimizerOf(wrapper.getModel()).orElseThrow();
    Class<?> context = wrapper.getTrainerContext().getClass();
    if (!List.<Class<?>>of(
            DefaultTrainerContext.class, SymmetricTrainerContext.class, ReplicaContext.class)
        .contains(context)) {
      throw new IllegalArgumentException(
          "The wrapper has its own TrainerContext, %s, which this would replace. Leave the default one."
              .formatted(context.getName()));
    }
    if (wrapper.getGradientsAccumulator() != null && optimizer.rule() == Rule.INCREMENTAL) {
      throw new IllegalArgumentException(
          "The INCREMENTAL rule updates weights during inference, and those updates cannot be"
              + " shared as gradients. Use TrainingMode.AVERAGING.");
    }
    wrapper.setTrainerContext(new ReplicaContext(optimizer, wrapper.getWorkers()));
    return wrapper;
  }
}
