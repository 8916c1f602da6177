package org.dl4jpc.spark;

import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.broadcast.Broadcast;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.spark.api.WorkerConfiguration;
import org.deeplearning4j.spark.api.worker.NetBroadcastTuple;
import org.deeplearning4j.spark.impl.graph.SparkComputationGraph;
import org.deeplearning4j.spark.impl.multilayer.SparkDl4jMultiLayer;
import org.deeplearning4j.spark.impl.paramavg.ParameterAveragingTrainingMaster;
import org.deeplearning4j.spark.impl.paramavg.ParameterAveragingTrainingWorker;
import org.dl4jpc.optim.internal.dl4j.query.Replicas;

/**
 * DL4J's parameter averaging, whose workers train with the settings of the driver's wrapped
 * network. The stock master would rebuild them as stock networks, and so train by backprop.
 *
 * <pre>{@code
 * PcTrainingMaster master = new PcTrainingMaster(new ParameterAveragingTrainingMaster.Builder(32));
 * new SparkDl4jMultiLayer(spark, net, master).fit(minibatches);
 * }</pre>
 */
public final class PcTrainingMaster extends ParameterAveragingTrainingMaster {
  /**
   * Takes the stock builder's settings, but always keeps the updater's state between rounds.
   *
   * @param settings the stock builder, with its batch size and averaging frequency
   */
  public PcTrainingMaster(ParameterAveragingTrainingMaster.Builder settings) {
    super(settings);
    saveUpdater = true;
  }

  @Override
  public void setSaveUpdater(boolean saved) {
    if (!saved) {
      throw new IllegalArgumentException(
          "saveUpdater is false, and PcTrainingMaster always keeps the updater's state. Leave it"
              + " true.");
    }
  }

  @Override
  public ParameterAveragingTrainingWorker getWorkerInstance(SparkDl4jMultiLayer spark) {
    MultiLayerNetwork network = spark.getNetwork();
    return worker(
        spark.getSparkContext(),
        network,
        new NetBroadcastTuple(
            network.getLayerWiseConfigurations(),
            network.params(),
            network.getUpdater().getStateViewArray()));
  }

  @Override
  public ParameterAveragingTrainingWorker getWorkerInstance(SparkComputationGraph spark) {
    ComputationGraph network = spark.getNetwork();
    return worker(
        spark.getSparkContext(),
        network,
        new NetBroadcastTuple(
            network.getConfiguration(),
            network.params(),
            network.getUpdater().getStateViewArray()));
  }

  private PcWorker worker(JavaSparkContext context, Model network, NetBroadcastTuple state) {
    Replicas.check(network);
    if (collectTrainingStats) {
      stats.logBroadcastStart();
    }
    Broadcast<NetBroadcastTuple> sent = context.broadcast(state);
    if (collectTrainingStats) {
      stats.logBroadcastEnd();
    }
    WorkerConfiguration work =
        new WorkerConfiguration(
            network instanceof ComputationGraph,
            rddDataSetNumExamples,
            batchSizePerWorker,
            averagingFrequency,
            prefetchNumBatches,
            collectTrainingStats);
    return new PcWorker(sent, work, trainingHookList, listeners, getRouterProvider(), network);
  }
}
