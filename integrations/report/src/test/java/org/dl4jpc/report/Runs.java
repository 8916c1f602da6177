package org.dl4jpc.report;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Properties;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.lang3.StringUtils;
import org.deeplearning4j.arbiter.ComputationGraphSpace;
import org.deeplearning4j.arbiter.conf.updater.SgdSpace;
import org.deeplearning4j.arbiter.layers.DenseLayerSpace;
import org.deeplearning4j.arbiter.layers.OutputLayerSpace;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.deeplearning4j.arbiter.optimize.api.data.DataSource;
import org.deeplearning4j.arbiter.optimize.api.termination.MaxCandidatesCondition;
import org.deeplearning4j.arbiter.optimize.config.OptimizationConfiguration;
import org.deeplearning4j.arbiter.optimize.generator.GridSearchCandidateGenerator;
import org.deeplearning4j.arbiter.optimize.parameter.FixedValue;
import org.deeplearning4j.arbiter.optimize.parameter.discrete.DiscreteParameterSpace;
import org.deeplearning4j.arbiter.optimize.runner.IOptimizationRunner;
import org.deeplearning4j.arbiter.scoring.impl.TestSetLossScoreFunction;
import org.deeplearning4j.datasets.iterator.ExistingDataSetIterator;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration.ListBuilder;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.arbiter.PcOptimizationRunner;
import org.dl4jpc.arbiter.PcSpace;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.optim.Rule;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/** Small seeded runs and searches, whose names would do harm if they were not kept as text. */
final class Runs {
  static final String NAME = "=1+1,</script><img src=x onerror=\"window.harmed=1\">{a|b}";

  private Runs() {}

  static MultiLayerNetwork mlp(int hidden, IUpdater updater) {
    ListBuilder layers =
        new NeuralNetConfiguration.Builder()
            .seed(1)
            .updater(updater)
            .activation(Activation.TANH)
            .list();
    for (int i = 0; i < hidden; i++) {
      layers.layer(new DenseLayer.Builder().name(NAME).nOut(6).dropOut(i == 1 ? 0.9 : 0).build());
    }
    MultiLayerNetwork network =
        new MultiLayerNetwork(
            layers
                .layer(new GaussianOutputLayer.Builder().name("out").nOut(2).build())
                .setInputType(InputType.feedForward(2))
                .build());
    network.init();
    return network;
  }

  static DataSet data() {
    INDArray points =
        Nd4j.createFromArray(new Random(1).doubles(32).toArray())
            .castTo(DataType.FLOAT)
            .reshape(16, 2);
    return new DataSet(points, points.rsub(2));
  }

  static DataSetIterator iterator(int minibatches) {
    return new ExistingDataSetIterator(Collections.nCopies(minibatches, data()));
  }

  @CanIgnoreReturnValue
  static Path train(MultiLayerNetwork network, Path page) throws IOException {
    try (TrainingReport report = new TrainingReport(page).probeEvery(10).note("Data", NAME)) {
      network.addListeners(report);
      network.fit(iterator(40));
      report.plot(NAME, NAME, 1, 0.5);
    }
    return page;
  }

  /** The specifications of a page's charts. */
  static List<JsonNode> chartsOf(Path page) throws IOException {
    List<JsonNode> charts = new ArrayList<>();
    Matcher scripts =
        Pattern.compile("<script type=\"application/json\">(.*?)</script>")
            .matcher(Files.readString(page));
    while (scripts.find()) {
      charts.add(new ObjectMapper().readTree(scripts.group(1)));
    }
    return charts;
  }

  static String verdictOf(Path page) throws IOException {
    return StringUtils.substringBetween(Files.readString(page), "class=\"verdict ", "</div>");
  }

  public static final class Points implements DataSource {
    private static final long serialVersionUID = 1L;

    @Override
    public void configure(Properties properties) {}

    @Override
    public Object trainData() {
      return iterator(5);
    }

    @Override
    public Object testData() {
      return iterator(1);
    }

    @Override
    public Class<?> getDataType() {
      return DataSetIterator.class;
    }
  }

  static ComputationGraphSpace graphs() {
    return new ComputationGraphSpace.Builder()
        .seed(1)
        .updater(new SgdSpace(new FixedValue<>(0.1)))
        .addInputs("in")
        .setInputTypes(InputType.feedForward(2))
        .addLayer(
            NAME,
            new DenseLayerSpace.Builder().nOut(new DiscreteParameterSpace<>(3, 5)).build(),
            "in")
        .addLayer(
            "out",
            new OutputLayerSpace.Builder()
                .lossFunction(LossFunction.MSE)
                .activation(Activation.IDENTITY)
                .nOut(2)
                .build(),
            NAME)
        .setOutputs("out")
        .build();
  }

  static OptimizationConfiguration grid(ParameterSpace<?> space, int candidates) {
    return new OptimizationConfiguration.Builder()
        .candidateGenerator(
            new GridSearchCandidateGenerator(
                space, 2, GridSearchCandidateGenerator.Mode.Sequential, null))
        .dataSource(Points.class, new Properties())
        .scoreFunction(new TestSetLossScoreFunction())
        .terminationConditions(new MaxCandidatesCondition(candidates))
        .build();
  }

  /**
   * Six candidates from a grid of eight points, since Z_IL has no rate. The two with fixed
   * prediction at rate 3 diverge.
   */
  @CanIgnoreReturnValue
  static IOptimizationRunner search(Path page) {
    PcSpace settings =
        PcSpace.builder()
            .rule(new DiscreteParameterSpace<>(Rule.FIXED_PREDICTION, Rule.Z_IL))
            .inferenceRate(new DiscreteParameterSpace<>(0.05, 3.0))
            .steps(new FixedValue<>(2))
            .build();
    IOptimizationRunner runner = new PcOptimizationRunner(8, grid(settings.over(graphs()), 8));
    runner.addListeners(new SweepReport(page).scoreName("Loss"));
    runner.execute();
    return runner;
  }
}
