package org.dl4jpc.arbiter;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.deeplearning4j.arbiter.ComputationGraphSpace;
import org.deeplearning4j.arbiter.DL4JConfiguration;
import org.deeplearning4j.arbiter.GraphConfiguration;
import org.deeplearning4j.arbiter.MultiLayerSpace;
import org.deeplearning4j.arbiter.layers.DenseLayerSpace;
import org.deeplearning4j.arbiter.layers.OutputLayerSpace;
import org.deeplearning4j.arbiter.optimize.api.Candidate;
import org.deeplearning4j.arbiter.optimize.api.CandidateGenerator;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.deeplearning4j.arbiter.optimize.api.data.DataSource;
import org.deeplearning4j.arbiter.optimize.api.saving.InMemoryResultSaver;
import org.deeplearning4j.arbiter.optimize.api.saving.ResultReference;
import org.deeplearning4j.arbiter.optimize.api.termination.MaxCandidatesCondition;
import org.deeplearning4j.arbiter.optimize.config.OptimizationConfiguration;
import org.deeplearning4j.arbiter.optimize.generator.GeneticSearchCandidateGenerator;
import org.deeplearning4j.arbiter.optimize.generator.GridSearchCandidateGenerator;
import org.deeplearning4j.arbiter.optimize.generator.RandomSearchGenerator;
import org.deeplearning4j.arbiter.optimize.parameter.BooleanSpace;
import org.deeplearning4j.arbiter.optimize.parameter.FixedValue;
import org.deeplearning4j.arbiter.optimize.parameter.continuous.ContinuousParameterSpace;
import org.deeplearning4j.arbiter.optimize.parameter.discrete.DiscreteParameterSpace;
import org.deeplearning4j.arbiter.optimize.parameter.integer.IntegerParameterSpace;
import org.deeplearning4j.arbiter.optimize.runner.CandidateInfo;
import org.deeplearning4j.arbiter.optimize.runner.CandidateStatus;
import org.deeplearning4j.arbiter.optimize.runner.IOptimizationRunner;
import org.deeplearning4j.arbiter.optimize.runner.LocalOptimizationRunner;
import org.deeplearning4j.arbiter.saver.local.FileModelSaver;
import org.deeplearning4j.arbiter.scoring.impl.TestSetLossScoreFunction;
import org.deeplearning4j.arbiter.task.MultiLayerNetworkTaskCreator;
import org.deeplearning4j.datasets.iterator.ExistingDataSetIterator;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.earlystopping.EarlyStoppingConfiguration;
import org.deeplearning4j.earlystopping.scorecalc.DataSetLossCalculator;
import org.deeplearning4j.earlystopping.termination.MaxEpochsTerminationCondition;
import org.deeplearning4j.earlystopping.termination.MaxScoreIterationTerminationCondition;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.ops.transforms.Transforms;
import org.nd4j.shade.jackson.databind.ObjectMapper;

@Timeout(120)
class PcSearchTest {
  private static final PcOptimizer UNCONVERGED =
      PcOptimizer.builder().inferenceRate(0.2).steps(2).build();

  @TempDir Path folder;

  public static final class Rows implements DataSource {
    private static final long serialVersionUID = 1L;

    @Override
    public void configure(Properties properties) {}

    @Override
    public DataSetIterator trainData() {
      INDArray features =
          Transforms.sin(Nd4j.linspace(DataType.FLOAT, 0, 48, 1).muli(1.7)).reshape(16, 3);
      return new ExistingDataSetIterator(
          new DataSet(features, features.getColumns(2, 0).dup('c')).batchBy(8));
    }

    @Override
    public DataSetIterator testData() {
      return trainData();
    }

    @Override
    public Class<?> getDataType() {
      return DataSetIterator.class;
    }
  }

  private static OutputLayerSpace output() {
    return new OutputLayerSpace.Builder().nOut(2).lossFunction(LossFunction.MSE).build();
  }

  private static MultiLayerSpace.Builder chains(ParameterSpace<Integer> width) {
    return new MultiLayerSpace.Builder()
        .seed(1)
        .updater(new Nesterovs(0.1, 0.9))
        .activation(Activation.TANH)
        .addLayer(new DenseLayerSpace.Builder().nOut(width).build())
        .addLayer(output())
        .setInputType(InputType.feedForward(3));
  }

  private static MultiLayerSpace chains() {
    return chains(new IntegerParameterSpace(3, 4)).build();
  }

  private static ComputationGraphSpace graphs() {
    return new ComputationGraphSpace.Builder()
        .seed(1)
        .updater(new Nesterovs(0.1, 0.9))
        .activation(Activation.TANH)
        .addInputs("in")
        .setInputTypes(InputType.feedForward(3))
        .addLayer(
            "hidden",
            new DenseLayerSpace.Builder().nOut(new IntegerParameterSpace(3, 4)).build(),
            "in")
        .addLayer("out", output(), "hidden")
        .setOutputs("out")
        .build();
  }

  private OptimizationConfiguration search(CandidateGenerator generator, int candidates) {
    return new OptimizationConfiguration.Builder()
        .candidateGenerator(generator)
        .rngSeed(1)
        .dataSource(Rows.class, new Properties())
        .modelSaver(new FileModelSaver(folder.toFile()))
        .scoreFunction(new TestSetLossScoreFunction())
        .terminationConditions(new MaxCandidatesCondition(candidates))
        .build();
  }

  private static GridSearchCandidateGenerator grid(ParameterSpace<?> space) {
    return new GridSearchCandidateGenerator(
        space, 2, GridSearchCandidateGenerator.Mode.Sequential, null);
  }

  private static IOptimizationRunner executed(IOptimizationRunner runner) {
    runner.execute();
    return runner;
  }

  private static Model fitted(Model model) {
    if (model instanceof MultiLayerNetwork chain) {
      chain.fit(new Rows().trainData());
    } else {
      ((ComputationGraph) model).fit(new Rows().trainData());
    }
    return model;
  }

  private static Model fresh(Candidate<?> candidate) {
    Model model =
        candidate.getValue() instanceof DL4JConfiguration chain
            ? new MultiLayerNetwork(
                MultiLayerConfiguration.fromJson(chain.getMultiLayerConfiguration().toJson()))
            : new ComputationGraph(
                ((GraphConfiguration) candidate.getValue()).getConfiguration().clone());
    model.init();
    return model;
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aGridTrainsEachCandidateAsItsRecordedSettingsSay(boolean graph) throws IOException {
    PcSpace settings =
        PcSpace.builder()
            .backprop(new BooleanSpace())
            .inferenceRate(new FixedValue<>(0.2))
            .steps(new FixedValue<>(2))
            .outputVariance(new FixedValue<>(5.0))
            .build();
    IOptimizationRunner runner =
        executed(
            new PcOptimizationRunner(
                2, search(grid(graph ? settings.over(graphs()) : settings.over(chains())), 100)));
    List<Optional<PcOptimizer>> recorded = new ArrayList<>();
    for (ResultReference reference : runner.getResults()) {
      Candidate<?> candidate = reference.getResult().getCandidate();
      Optional<PcOptimizer> optimizer = PcSpace.optimizerOf(candidate);
      recorded.add(optimizer);
      Model saved = (Model) reference.getResultModel();
      Model expected =
          fitted(
              optimizer.isPresent() ? UNCONVERGED.wrapModel(fresh(candidate)) : fresh(candidate));
      assertThat(PcNetworks.optimizerOf(saved)).isEqualTo(optimizer);
      assertThat(saved.params().distance2(expected.params())).isZero();
      if (optimizer.isPresent()) {
        assertThat(saved.params().distance2(fitted(fresh(candidate)).params())).isGreaterThan(1e-3);
        assertThat(fitted(saved).params().distance2(fitted(expected).params()))
            .as("training goes on, with momentum")
            .isZero();
      }
    }
    assertThat(recorded)
        .containsExactlyInAnyOrder(
            Optional.empty(), Optional.empty(), Optional.of(UNCONVERGED), Optional.of(UNCONVERGED));
  }

  @Test
  void theGeneticGeneratorStopsAtTheLimit() {
    PcSpace settings =
        PcSpace.builder()
            .rule(new DiscreteParameterSpace<>(Rule.values()))
            .inferenceRate(new ContinuousParameterSpace(0.01, 0.2))
            .solver(new DiscreteParameterSpace<>(Solver.values()))
            .build();
    IOptimizationRunner runner =
        executed(
            new PcOptimizationRunner(
                2,
                search(
                    new GeneticSearchCandidateGenerator.Builder(
                            settings.over(chains()), new TestSetLossScoreFunction())
                        .build(),
                    3)));
    assertThat(runner.numCandidatesTotal()).isEqualTo(3);
    assertThat(runner.getResults()).hasSize(3);
  }

  @Test
  void aRuleLeavesOutTheSettingsThatItDoesNotUse() {
    MultiLayerSpace space =
        PcSpace.builder()
            .rule(new DiscreteParameterSpace<>(Rule.values()))
            .inferenceRate(new FixedValue<>(0.1))
            .steps(new IntegerParameterSpace(2, 9))
            .solver(new FixedValue<>(Solver.ADAM))
            .outputVariance(new FixedValue<>(4.0))
            .build()
            .over(chains());
    assertThat(space.numParameters()).isEqualTo(3);
    CandidateGenerator generator = new RandomSearchGenerator(space);
    generator.setRngSeed(1);
    Set<String> seen =
        Stream.generate(
                () ->
                    PcSpace.optimizerOf(generator.getCandidate())
                        .orElseThrow()
                        .toString()
                        .replaceAll("steps \\d", "steps"))
            .limit(60)
            .collect(Collectors.toSet());
    assertThat(seen)
        .hasSize(5)
        .contains(
            "Z_IL",
            "FIXED_PREDICTION, inferenceRate 0.1, steps",
            "STRICT, inferenceRate 0.1, steps, outputVariance 4.0, solver ADAM");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aCandidateThatDivergesIsRecordedAndTheSearchGoesOn(boolean earlyStopping)
      throws IOException {
    MultiLayerSpace.Builder models = chains(new FixedValue<>(3));
    if (earlyStopping) {
      models.earlyStoppingConfiguration(
          new EarlyStoppingConfiguration.Builder<MultiLayerNetwork>()
              .epochTerminationConditions(new MaxEpochsTerminationCondition(2))
              .scoreCalculator(
                  new DataSetLossCalculator(
                      new ListDataSetIterator<>(new Rows().testData().next().asList()), true))
              .build());
    }
    OptimizationConfiguration search =
        search(
            grid(
                PcSpace.builder()
                    .inferenceRate(new DiscreteParameterSpace<>(5.0, 0.5))
                    .build()
                    .over(models.build())),
            9);
    search.setResultSaver(new InMemoryResultSaver());
    IOptimizationRunner runner = executed(new PcOptimizationRunner(search));
    assertThat(runner.getCandidateStatus())
        .extracting(CandidateInfo::getCandidateStatus)
        .containsExactly(CandidateStatus.Failed, CandidateStatus.Complete);
    assertThat(runner.getCandidateStatus().get(0).getExceptionStackTrace())
        .contains("Inference diverged", "rate 5.0");
    assertThat(
            PcNetworks.optimizerOf((Model) runner.getResults().get(0).getResultModel())
                .flatMap(PcOptimizer::inferenceRate))
        .contains(0.5);
  }

  @Test
  void aCandidateThatIsStoppedBeforeItsFirstScoreIsNotTheBest() {
    MultiLayerSpace models =
        chains(new FixedValue<>(3))
            .earlyStoppingConfiguration(
                new EarlyStoppingConfiguration.Builder<MultiLayerNetwork>()
                    .epochTerminationConditions(new MaxEpochsTerminationCondition(2))
                    .iterationTerminationConditions(new MaxScoreIterationTerminationCondition(1e-6))
                    .scoreCalculator(
                        new DataSetLossCalculator(
                            new ListDataSetIterator<>(new Rows().testData().next().asList()), true))
                    .build())
            .build();
    IOptimizationRunner runner =
        new PcOptimizationRunner(
            search(new RandomSearchGenerator(PcSpace.fixed(UNCONVERGED).over(models)), 1));
    assertThatThrownBy(runner::execute).hasMessageContaining("untrained");
    assertThat(runner.bestScore()).isNull();
  }

  @Test
  void aSearchInWhichAllFailEndsWithTheCause() {
    CandidateGenerator generator =
        new RandomSearchGenerator(
            PcSpace.builder().inferenceRate(new FixedValue<>(9.0)).build().over(chains()));
    assertThatThrownBy(() -> new PcOptimizationRunner(2, search(generator, 2)).execute())
        .hasMessageContainingAll("All 2 candidates failed", "Inference diverged");
  }

  @Test
  void aSpaceThatIsNeverValidEndsWithTheCause() {
    CandidateGenerator generator =
        new RandomSearchGenerator(
            PcSpace.builder().steps(new IntegerParameterSpace(-5, 0)).build().over(chains()));
    assertThatThrownBy(() -> new PcOptimizationRunner(search(generator, 2)).execute())
        .hasMessageContainingAll("no valid candidate", "steps is");
  }

  @Test
  void nothingTrainsByBackpropUnasked() throws IOException {
    assertThatThrownBy(
            () -> new PcOptimizationRunner(search(new RandomSearchGenerator(chains()), 1)))
        .hasMessageContaining("no PC settings");
    Supplier<OptimizationConfiguration> one =
        () -> search(new RandomSearchGenerator(PcSpace.fixed(UNCONVERGED).over(chains())), 1);
    assertThat(
            executed(new LocalOptimizationRunner(one.get(), new MultiLayerNetworkTaskCreator()))
                .getCandidateStatus()
                .get(0)
                .getExceptionStackTrace())
        .contains("PcOptimizationRunner");
    assertThat(
            PcNetworks.optimizerOf(
                (Model)
                    executed(new LocalOptimizationRunner(one.get()))
                        .getResults()
                        .get(0)
                        .getResultModel()))
        .contains(UNCONVERGED);
  }

  @Test
  void spacesSurviveJson() throws IOException {
    PcSpace settings =
        PcSpace.builder()
            .rule(new DiscreteParameterSpace<>(Rule.STRICT, Rule.ERROR_BASED))
            .steps(new IntegerParameterSpace(2, 9))
            .build();
    for (ParameterSpace<?> space : List.of(settings.over(chains()), settings.over(graphs()))) {
      ObjectMapper json = org.deeplearning4j.arbiter.optimize.serde.jackson.JsonMapper.getMapper();
      ParameterSpace<?> copy = json.readValue(json.writeValueAsString(space), ParameterSpace.class);
      assertThat(PcSpace.optimizerOf(grid(copy).getCandidate()))
          .isPresent()
          .isEqualTo(PcSpace.optimizerOf(grid(space).getCandidate()));
    }
  }
}
