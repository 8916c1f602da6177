package org.dl4jpc.spark;

import java.util.Collection;
import org.apache.spark.broadcast.Broadcast;
import org.deeplearning4j.core.storage.StatsStorageRouterProvider;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.deeplearning4j.spark.api.TrainingHook;
import org.deeplearning4j.spark.api.WorkerConfiguration;
import org.deeplearning4j.spark.api.worker.NetBroadcastTuple;
import org.deeplearning4j.spark.impl.paramavg.ParameterAveragingTrainingWorker;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;

/** Wraps the stock network that each worker starts a round with. */
final class PcWorker extends ParameterAveragingTrainingWorker {
  private static final long serialVersionUID = 1L;

  private final PcOptimizer optimizer;
  private final int iteration;
  private final int epoch;

  PcWorker(
      Broadcast<NetBroadcastTuple> state,
      WorkerConfiguration work,
      Collection<TrainingHook> hooks,
      Collection<TrainingListener> listeners,
      StatsStorageRouterProvider router,
      Model driverNetwork) {
    super(state, true, work, hooks, listeners, router);
    optimizer = PcNetworks.optimizerOf(driverNetwork).orElseThrow();
    iteration = BaseOptimizer.getIterationCount(driverNetwork);
    epoch = BaseOptimizer.getEpochCount(driverNetwork);
  }

  @Override
  public MultiLayerNetwork getInitialModel() {
    return optimizer.wrap(super.getInitialModel());
  }

  @Override
  public ComputationGraph getInitialModelGraph() {
    ComputationGraph graph = super.getInitialModelGraph();
    // DL4J's copy of a graph's configuration loses both counts, which Adam and schedules need.
    graph.getConfiguration().setIterationCount(iteration);
    graph.getConfiguration().setEpochCount(epoch);
    return optimizer.wrap(graph);
  }
}
