package org.dl4jpc.spark;

import java.io.IOException;
import java.util.Locale;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.deeplearning4j.datasets.iterator.impl.MnistDataSetIterator;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.spark.api.RDDTrainingApproach;
import org.deeplearning4j.spark.impl.multilayer.SparkDl4jMultiLayer;
import org.deeplearning4j.spark.impl.paramavg.ParameterAveragingTrainingMaster;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.nd4j.evaluation.classification.Evaluation;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.shade.guava.collect.Lists;

/** An example for spark-submit: strict PC on MNIST, which the driver gets from DL4J's download. */
public final class SparkMnist {
  private static final int BATCH = 100;

  private SparkMnist() {}

  /** Trains for two epochs, and prints the test accuracy. */
  public static void main(String[] arguments) throws IOException {
    MultiLayerNetwork stock =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .seed(1)
                .updater(new Adam(2e-3))
                .activation(Activation.RELU)
                .list(
                    new DenseLayer.Builder().nIn(784).nOut(128).build(),
                    new DenseLayer.Builder().nOut(64).build(),
                    new OutputLayer.Builder(LossFunction.MCXENT)
                        .activation(Activation.SOFTMAX)
                        .nOut(10)
                        .build())
                .build());
    stock.init();
    MultiLayerNetwork network =
        PcOptimizer.builder().rule(Rule.STRICT).inferenceRate(0.05).steps(5).build().wrap(stock);

    try (JavaSparkContext spark =
        new JavaSparkContext(new SparkConf().setAppName("dl4j-pc MNIST"))) {
      JavaRDD<DataSet> batches =
          spark.parallelize(Lists.newArrayList(new MnistDataSetIterator(BATCH, true, 1)), 20);
      PcTrainingMaster master =
          new PcTrainingMaster(
              new ParameterAveragingTrainingMaster.Builder(BATCH)
                  .batchSizePerWorker(BATCH)
                  .averagingFrequency(30)
                  .rddTrainingApproach(RDDTrainingApproach.Direct));
      SparkDl4jMultiLayer trainer = new SparkDl4jMultiLayer(spark, network, master);
      for (int epoch = 1; epoch <= 2; epoch++) {
        trainer.fit(batches);
        Evaluation test = network.evaluate(new MnistDataSetIterator(BATCH, false, 1));
        System.out.printf(
            Locale.ROOT,
            "Epoch %d on %d executors: test accuracy %.2f%%%n",
            epoch,
            spark.sc().statusTracker().getExecutorInfos().length - (spark.isLocal() ? 0 : 1),
            100 * test.accuracy());
      }
    }
  }
}
