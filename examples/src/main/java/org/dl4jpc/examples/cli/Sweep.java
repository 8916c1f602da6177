package org.dl4jpc.examples.cli;

import static java.util.Objects.requireNonNull;

import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.IntStream;
import org.deeplearning4j.arbiter.MultiLayerSpace;
import org.deeplearning4j.arbiter.conf.updater.AdamSpace;
import org.deeplearning4j.arbiter.layers.DenseLayerSpace;
import org.deeplearning4j.arbiter.layers.OutputLayerSpace;
import org.deeplearning4j.arbiter.optimize.api.OptimizationResult;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.deeplearning4j.arbiter.optimize.api.data.DataProvider;
import org.deeplearning4j.arbiter.optimize.api.saving.InMemoryResultSaver;
import org.deeplearning4j.arbiter.optimize.api.saving.ResultReference;
import org.deeplearning4j.arbiter.optimize.api.termination.MaxCandidatesCondition;
import org.deeplearning4j.arbiter.optimize.config.OptimizationConfiguration;
import org.deeplearning4j.arbiter.optimize.generator.RandomSearchGenerator;
import org.deeplearning4j.arbiter.optimize.parameter.FixedValue;
import org.deeplearning4j.arbiter.optimize.parameter.discrete.DiscreteParameterSpace;
import org.deeplearning4j.arbiter.optimize.parameter.integer.IntegerParameterSpace;
import org.deeplearning4j.arbiter.optimize.runner.CandidateInfo;
import org.deeplearning4j.arbiter.optimize.runner.CandidateStatus;
import org.deeplearning4j.arbiter.optimize.runner.IOptimizationRunner;
import org.deeplearning4j.arbiter.optimize.runner.listener.BaseStatusListener;
import org.deeplearning4j.arbiter.scoring.impl.EvaluationScoreFunction;
import org.deeplearning4j.datasets.iterator.ExistingDataSetIterator;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.arbiter.PcOptimizationRunner;
import org.dl4jpc.arbiter.PcSpace;
import org.dl4jpc.examples.data.ImageData;
import org.dl4jpc.examples.display.Progress;
import org.dl4jpc.examples.display.Table;
import org.dl4jpc.examples.training.Training;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.jspecify.annotations.Nullable;
import org.nd4j.evaluation.classification.Evaluation;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** An Arbiter search over the trainer and the learning rate of a small MLP. */
@SuppressWarnings(
    "deprecation") // Only a DataProvider can hand Arbiter data that is already in memory.
final class Sweep {
  private static final int BATCH = 128;

  /**
   * One candidate's outcome.
   *
   * @param index its place in the search
   * @param accuracy on the validation split, in percent; NaN if it failed
   * @param learningRate Adam's
   * @param trainer its PC settings, or "backprop"
   * @param failure why it failed, or empty
   */
  record Trial(int index, double accuracy, double learningRate, String trainer, String failure) {}

  private final ImageData data;
  private final ImageData split;
  private final int epochs;
  private final BestKeeper keeper = new BestKeeper();
  private final ParameterSpace<Double> learningRate = logarithmic(3e-4, 1e-2);
  private final PcSpace trainers =
      PcSpace.builder()
          .backprop(
              new DiscreteParameterSpace<>(true, false, false, false, false, false, false, false))
          .rule(
              new DiscreteParameterSpace<>(
                  Rule.FIXED_PREDICTION, Rule.STRICT, Rule.INCREMENTAL, Rule.ERROR_BASED))
          .inferenceRate(logarithmic(0.01, 0.3))
          .steps(new IntegerParameterSpace(2, 8))
          .solver(new DiscreteParameterSpace<>(Solver.EULER, Solver.MOMENTUM))
          .outputVariance(new DiscreteParameterSpace<>(1.0, 10.0))
          .build();

  /** Prepares a search in which each candidate trains for so many epochs. */
  Sweep(ImageData data, int epochs) {
    this.data = data;
    this.split = data.validationSplit();
    this.epochs = epochs;
  }

  private static ParameterSpace<Double> logarithmic(double low, double high) {
    return new DiscreteParameterSpace<>(
        IntStream.rangeClosed(0, 20)
            .mapToObj(
                i ->
                    Double.valueOf(
                        Table.significant(low * Math.pow(high / low, i / 20.0)).toString()))
            .toList());
  }

  private MultiLayerSpace models(ParameterSpace<Double> rate) {
    return new MultiLayerSpace.Builder()
        .seed(1)
        .updater(new AdamSpace(rate))
        .activation(Activation.RELU)
        .numEpochs(epochs)
        .addLayer(new DenseLayerSpace.Builder().nOut(128).build())
        .addLayer(new DenseLayerSpace.Builder().nOut(64).build())
        .addLayer(
            new OutputLayerSpace.Builder()
                .nOut(data.format().classes())
                .activation(Activation.SOFTMAX)
                .lossFunction(LossFunction.MCXENT)
                .build())
        .setInputType(InputType.feedForward(data.format().pixels()))
        .build();
  }

  /** Runs the search, and returns its candidates from the best to the worst. */
  List<Trial> run(int candidates, int parallel) {
    IOptimizationRunner runner =
        new PcOptimizationRunner(
            parallel,
            new OptimizationConfiguration.Builder()
                .candidateGenerator(new RandomSearchGenerator(trainers.over(models(learningRate))))
                .rngSeed(1)
                .dataProvider(new Splits())
                .scoreFunction(new EvaluationScoreFunction(Evaluation.Metric.ACCURACY))
                .modelSaver(keeper)
                .terminationConditions(new MaxCandidatesCondition(candidates))
                .build());
    try (Progress progress = new Progress("Sweep", candidates)) {
      runner.addListeners(
          new BaseStatusListener() {
            private int shown;

            @Override
            public void onRunnerStatusChange(IOptimizationRunner status) {
              for (;
                  shown < status.numCandidatesCompleted() + status.numCandidatesFailed();
                  shown++) {
                progress.step();
              }
              progress.note(
                  shown
                      + "/"
                      + candidates
                      + (status.bestScore() == null
                          ? ""
                          : String.format(Locale.ROOT, ", best %.2f%%", 100 * status.bestScore())));
            }
          });
      runner.execute();
    }
    return runner.getCandidateStatus().stream()
        .map(this::trial)
        .sorted(
            Comparator.comparingDouble((Trial trial) -> -trial.accuracy())
                .thenComparingInt(Trial::index))
        .toList();
  }

  private Trial trial(CandidateInfo info) {
    boolean failed = info.getCandidateStatus() == CandidateStatus.Failed;
    return new Trial(
        info.getIndex(),
        failed ? Double.NaN : 100 * info.getScore(),
        learningRate.getValue(info.getFlatParams()),
        trainers.getValue(info.getFlatParams()).map(PcOptimizer::toString).orElse("backprop"),
        failed
            ? info.getExceptionStackTrace()
                .lines()
                .findFirst()
                .orElse("")
                .replaceFirst("^[\\w.]+: ", "")
            : "");
  }

  /** The winner of the search, ready to train on. */
  Model bestModel() {
    return requireNonNull(keeper.best, "Run the search first.");
  }

  /** The same model on the same data, with the default optimizer and Adam's default rate. */
  Model trainDefaults() {
    MultiLayerNetwork stock =
        new MultiLayerNetwork(
            models(new FixedValue<>(Adam.DEFAULT_ADAM_LEARNING_RATE))
                .getValue(new double[0])
                .getMultiLayerConfiguration());
    stock.init();
    MultiLayerNetwork network = PcOptimizer.defaults().wrap(stock);
    network.fit(new Splits().trainData(Map.of()), epochs);
    return network;
  }

  /** A model's accuracy on the test set, which the search never sees, in percent. */
  double testAccuracy(Model model) {
    return new Training(data, BATCH).accuracy(model);
  }

  private final class Splits implements DataProvider {
    private static final long serialVersionUID = 1L;

    @Override
    public DataSetIterator trainData(Map<String, Object> unused) {
      return new ExistingDataSetIterator(split.train().shuffledBatches(BATCH, 1));
    }

    @Override
    public DataSetIterator testData(Map<String, Object> unused) {
      return new ExistingDataSetIterator(split.test().batches(BATCH));
    }

    @Override
    public Class<?> getDataType() {
      return DataSetIterator.class;
    }
  }

  /** Keeps only the best model, the earliest of equals. */
  private static final class BestKeeper extends InMemoryResultSaver {
    private @Nullable Model best;
    private double bestScore = Double.NEGATIVE_INFINITY;
    private int bestIndex;

    @Override
    public synchronized @Nullable ResultReference saveModel(
        OptimizationResult result, Object model) {
      if (result.getScore() > bestScore
          || (result.getScore() == bestScore && result.getIndex() < bestIndex)) {
        best = (Model) model;
        bestScore = result.getScore();
        bestIndex = result.getIndex();
      }
      return null;
    }
  }
}
