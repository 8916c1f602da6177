package org.dl4jpc.parallel;

import static java.util.Objects.requireNonNull;

import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.WorkspaceMode;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.parallelism.ParallelWrapper;
import org.deeplearning4j.parallelism.factory.DefaultTrainerContext;
import org.deeplearning4j.parallelism.trainer.Trainer;
import org.dl4jpc.optim.PcOptimizer;

/** Makes the workers of one {@code fit}. */
final class ReplicaContext extends DefaultTrainerContext {
  private final PcOptimizer optimizer;
  private final int workers;
  private WorkerGroup group = new WorkerGroup(0);

  ReplicaContext(PcOptimizer optimizer, int workers) {
    this.optimizer = optimizer;
    this.workers = workers;
  }

  @Override
  public void init(Model model, Object... arguments) {
    group = new WorkerGroup(workers);
    // The updater must exist before the workers start, for them to copy or share its state.
    requireNonNull(
        model instanceof MultiLayerNetwork chain
            ? chain.getUpdater()
            : ((ComputationGraph) model).getUpdater());
  }

  @Override
  public Trainer create(
      String uuid,
      int threadId,
      Model model,
      int rootDevice,
      boolean multiDataSets,
      ParallelWrapper wrapper,
      WorkspaceMode mode,
      int averagingFrequency) {
    Replica worker = new Replica(uuid, threadId, multiDataSets, wrapper, optimizer, group);
    group.workers.add(worker);
    return worker;
  }
}
