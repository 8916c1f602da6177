package org.dl4jpc.examples;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Properties;
import org.deeplearning4j.arbiter.MultiLayerSpace;
import org.deeplearning4j.arbiter.optimize.api.data.DataSource;
import org.deeplearning4j.arbiter.optimize.api.termination.MaxCandidatesCondition;
import org.deeplearning4j.arbiter.optimize.config.OptimizationConfiguration;
import org.deeplearning4j.arbiter.optimize.generator.RandomSearchGenerator;
import org.deeplearning4j.arbiter.optimize.parameter.continuous.ContinuousParameterSpace;
import org.deeplearning4j.arbiter.optimize.parameter.discrete.DiscreteParameterSpace;
import org.deeplearning4j.arbiter.optimize.parameter.integer.IntegerParameterSpace;
import org.deeplearning4j.arbiter.optimize.runner.IOptimizationRunner;
import org.deeplearning4j.arbiter.scoring.impl.TestSetLossScoreFunction;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.dl4jpc.arbiter.PcOptimizationRunner;
import org.dl4jpc.arbiter.PcSpace;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.report.SweepReport;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;

/** Adds the optimizer's settings to an Arbiter search. */
public final class SearchSettings {
  private SearchSettings() {}

  /** Prints the best loss of two candidates, and where their report is. */
  public static void main(String[] arguments) throws IOException {
    MultiLayerSpace models =
        new MultiLayerSpace.Builder()
            .seed(1)
            .updater(new Adam(0.02))
            .layer(new DenseLayer.Builder().nIn(2).nOut(16).activation(Activation.RELU).build())
            .layer(new GaussianOutputLayer.Builder().nIn(16).nOut(1).build())
            .build();
    OptimizationConfiguration.Builder search =
        new OptimizationConfiguration.Builder()
            .dataSource(Products.class, new Properties())
            .scoreFunction(new TestSetLossScoreFunction())
            .terminationConditions(new MaxCandidatesCondition(2));
    Path page = Files.createTempDirectory("sweep").resolve("sweep.html");
    System.out.println("Best loss: " + sweep(models, search, page).bestScore());
    System.out.println("Report: " + page);
  }

  static IOptimizationRunner sweep(
      MultiLayerSpace models, OptimizationConfiguration.Builder search, Path page) {
    PcSpace settings =
        PcSpace.builder()
            .rule(new DiscreteParameterSpace<>(Rule.FIXED_PREDICTION, Rule.STRICT))
            .inferenceRate(new ContinuousParameterSpace(0.02, 0.3))
            .steps(new IntegerParameterSpace(5, 20))
            .build();
    search.candidateGenerator(new RandomSearchGenerator(settings.over(models)));
    IOptimizationRunner runner = new PcOptimizationRunner(2, search.build());
    runner.addListeners(new SweepReport(page));
    runner.execute();
    return runner;
  }

  /** Pairs of numbers, labelled with their products. */
  public static final class Products implements DataSource {
    private static final long serialVersionUID = 1L;

    @Override
    public void configure(Properties properties) {}

    @Override
    public Object trainData() {
      INDArray pairs = Nd4j.randn(512, 2);
      return new ListDataSetIterator<>(new DataSet(pairs, pairs.prod(true, 1)).asList(), 8);
    }

    @Override
    public Object testData() {
      return trainData();
    }

    @Override
    public Class<?> getDataType() {
      return DataSetIterator.class;
    }
  }
}
