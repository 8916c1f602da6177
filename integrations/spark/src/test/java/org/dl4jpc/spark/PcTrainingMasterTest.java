package org.dl4jpc.spark;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaSparkContext;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.spark.api.RDDTrainingApproach;
import org.deeplearning4j.spark.impl.graph.SparkComputationGraph;
import org.deeplearning4j.spark.impl.multilayer.SparkDl4jMultiLayer;
import org.deeplearning4j.spark.impl.paramavg.ParameterAveragingTrainingMaster;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.LateralLayer;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledForJreRange;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.schedule.ExponentialSchedule;
import org.nd4j.linalg.schedule.ScheduleType;

/** The settings do not converge, so a worker that trained by backprop would show. */
@DisabledForJreRange(
    minVersion = 24,
    disabledReason = "Spark 3.5's Hadoop client needs the security manager's API")
class PcTrainingMasterTest {
  private static final PcOptimizer UNCONVERGED =
      PcOptimizer.builder().rule(Rule.STRICT).inferenceRate(0.1).steps(3).build();
  private static JavaSparkContext spark;

  @BeforeAll
  static void startSpark() {
    System.setProperty(
        "org.deeplearning4j.spark.time.TimeSource",
        "org.deeplearning4j.spark.time.SystemClockTimeSource");
    spark =
        new JavaSparkContext(
            new SparkConf()
                .setMaster("local[2]")
                .setAppName("test")
                .set("spark.ui.enabled", "false")
                .set("spark.driver.host", "127.0.0.1")
                .set("spark.driver.bindAddress", "127.0.0.1"));
  }

  @AfterAll
  static void stopSpark() {
    spark.close();
  }

  private static MultiLayerNetwork stock(IUpdater updater) {
    MultiLayerNetwork network =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .seed(4)
                .dataType(DataType.DOUBLE)
                .updater(updater)
                .activation(Activation.SIGMOID)
                .list(
                    new DenseLayer.Builder().nIn(3).nOut(5).build(),
                    new DenseLayer.Builder().nOut(4).build(),
                    new GaussianOutputLayer.Builder().nOut(2).build())
                .build());
    network.init();
    return network;
  }

  private static PcTrainingMaster master() {
    return new PcTrainingMaster(
        new ParameterAveragingTrainingMaster.Builder(2, 4)
            .batchSizePerWorker(4)
            .averagingFrequency(1)
            .rddTrainingApproach(RDDTrainingApproach.Direct));
  }

  /** Momentum is linear in the gradient, so averaging is exact for it too, if its state is kept. */
  @ParameterizedTest
  @CsvSource({"false, false", "true, false", "false, true", "true, true"})
  void twoWorkersEqualOneProcessOnTheJoinedBatch(boolean graph, boolean momentum) {
    IUpdater updater =
        momentum
            ? new Nesterovs(new ExponentialSchedule(ScheduleType.ITERATION, 0.1, 0.5), 0.9)
            : new Sgd(0.1);
    MultiLayerNetwork alone = UNCONVERGED.wrap(stock(updater));
    MultiLayerNetwork backprop = stock(updater);
    Model shared =
        UNCONVERGED.wrapModel(graph ? stock(updater).toComputationGraph() : stock(updater));
    for (int round = 0; round < 3; round++) {
      DataSet joined =
          new DataSet(Nd4j.randn(DataType.DOUBLE, 8, 3), Nd4j.randn(DataType.DOUBLE, 8, 2));
      var halves = spark.parallelize(joined.batchBy(4), 2);
      if (shared instanceof ComputationGraph network) {
        new SparkComputationGraph(spark, network, master()).fit(halves);
      } else {
        new SparkDl4jMultiLayer(spark, (MultiLayerNetwork) shared, master()).fit(halves);
      }
      alone.fit(joined);
      backprop.fit(joined);
    }
    assertThat(shared.params().distance2(alone.params())).isLessThan(1e-12);
    assertThat(shared.params().distance2(backprop.params())).isGreaterThan(1e-3);
  }

  @Test
  void refusesWhatWorkersCannotHonour() {
    assertThatThrownBy(
            () ->
                master()
                    .getWorkerInstance(
                        new SparkDl4jMultiLayer(spark, stock(new Sgd(0.1)), master())))
        .hasMessageContaining("not wrapped");
    MultiLayerNetwork lateral =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .list(new LateralLayer.Builder().nIn(3).build())
                .build());
    lateral.init();
    assertThatThrownBy(
            () ->
                master()
                    .getWorkerInstance(
                        new SparkDl4jMultiLayer(spark, UNCONVERGED.wrap(lateral), master())))
        .hasMessageContaining("LateralLayer", "one process");
    assertThatThrownBy(() -> master().setSaveUpdater(false)).hasMessageContaining("saveUpdater");
  }
}
