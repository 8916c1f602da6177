package org.dl4jpc.examples.cli;

import static java.util.Objects.requireNonNull;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.deeplearning4j.arbiter.optimize.api.Candidate;
import org.deeplearning4j.arbiter.optimize.api.OptimizationResult;
import org.deeplearning4j.arbiter.optimize.api.ParameterSpace;
import org.deeplearning4j.arbiter.optimize.api.data.DataProvider;
import org.deeplearning4j.arbiter.optimize.api.saving.InMemoryResultSaver;
import org.deeplearning4j.arbiter.optimize.api.saving.ResultReference;
import org.deeplearning4j.arbiter.optimize.api.termination.MaxCandidatesCondition;
import org.deeplearning4j.arbiter.optimize.config.OptimizationConfiguration;
import org.deeplearning4j.arbiter.optimize.generator.RandomSearchGenerator;
import org.deeplearning4j.arbiter.optimize.parameter.discrete.DiscreteParameterSpace;
import org.deeplearning4j.arbiter.optimize.runner.CandidateInfo;
import org.deeplearning4j.arbiter.optimize.runner.CandidateStatus;
import org.deeplearning4j.arbiter.optimize.runner.IOptimizationRunner;
import org.deeplearning4j.arbiter.optimize.runner.listener.BaseStatusListener;
import org.deeplearning4j.arbiter.scoring.impl.TestSetAccuracyScoreFunction;
import org.deeplearning4j.arbiter.task.TaskListener;
import org.deeplearning4j.datasets.iterator.ExistingDataSetIterator;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jpc.arbiter.PcOptimizationRunner;
import org.dl4jpc.arbiter.PcSpace;
import org.dl4jpc.arbiter.PcTaskCreator;
import org.dl4jpc.examples.data.ImageData;
import org.dl4jpc.examples.data.Images;
import org.dl4jpc.examples.reproduce.lab.Lab;
import org.dl4jpc.examples.training.Training;
import org.dl4jpc.optim.PcModelSerializer;
import org.dl4jpc.optim.PcNetworks;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.Solver;
import org.dl4jpc.report.SweepReport;
import org.dl4jpc.report.internal.Grid;
import org.dl4jpc.report.internal.WholeFiles;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.shade.guava.collect.Lists;

/**
 * An Arbiter search over the trainer and the learning rate of a model. Candidate 0 has the
 * defaults.
 */
@SuppressWarnings(
    "deprecation") // Only a DataProvider can hand Arbiter data that is already in memory.
final class Sweep {
  static final int BATCH = 128;

  /**
   * One candidate's outcome.
   *
   * @param accuracy on the validation split, in percent; NaN if it failed
   * @param trainer its PC settings, or "backprop"
   * @param failure why it failed, or empty
   */
  record Trial(int index, double accuracy, double learningRate, String trainer, String failure) {}

  private final Training training;
  private final ImageData split;
  private final Supplier<Model> models;
  private final ParameterSpace<Double> learningRate;
  private final IOptimizationRunner runner;
  private @Nullable Model best;
  private @Nullable OptimizationResult bestResult;
  private double defaultsAccuracy = Double.NaN;

  /** The first value of each space is the default, for which null stands. */
  private final PcSpace trainers =
      PcSpace.builder()
          .backprop(
              new DiscreteParameterSpace<>(false, true, false, false, false, false, false, false))
          .rule(
              new DiscreteParameterSpace<>(
                  Rule.FIXED_PREDICTION, Rule.STRICT, Rule.INCREMENTAL, Rule.ERROR_BASED))
          .inferenceRate(new DiscreteParameterSpace<>(null, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3))
          .steps(new DiscreteParameterSpace<>(null, 2, 3, 4, 5, 6, 7, 8))
          .solver(new DiscreteParameterSpace<>(Solver.EULER, Solver.MOMENTUM, Solver.WAVE))
          .outputVariance(new DiscreteParameterSpace<>(null, 1.0, 10.0))
          .build();

  /** How far to search. */
  record Extent(int candidates, int epochs, int parallel, long seed) {}

  /** Each candidate starts from the supplier's weights. Each new best model goes to the file. */
  Sweep(Training training, Supplier<Model> models, Extent extent, Path bestFile) {
    this.training = training;
    this.models = models;
    split = training.data().validationSplit();
    double own = Training.learningRate(models.get()).orElse(0);
    learningRate =
        new DiscreteParameterSpace<>(
            DoubleStream.concat(
                    DoubleStream.of(own),
                    IntStream.rangeClosed(-5, 10)
                        .mapToDouble(
                            i ->
                                Double.parseDouble(
                                    Grid.significant(own * Math.pow(10, i / 10.0)).toString())))
                .boxed()
                .toList());
    runner =
        new PcOptimizationRunner(
            extent.parallel(),
            new OptimizationConfiguration.Builder()
                .candidateGenerator(
                    new DefaultsFirst(
                        RateSpaces.under(trainers, models, learningRate, extent.epochs())))
                .rngSeed(extent.seed())
                .dataProvider(new Splits())
                .scoreFunction(new Percent())
                .modelSaver(new BestKeeper(bestFile))
                .terminationConditions(new MaxCandidatesCondition(extent.candidates()))
                .build(),
            new PcTaskCreator(null, new GivenWeights()));
  }

  /** The model to search unless the user gives one. */
  static Model mlp(Images.Format format, long seed) {
    return Lab.initialised(
        new NeuralNetConfiguration.Builder()
            .seed(seed)
            .updater(new Adam())
            .activation(Activation.RELU)
            .list(
                new DenseLayer.Builder().nOut(128).build(),
                new DenseLayer.Builder().nOut(64).build(),
                new OutputLayer.Builder(LossFunction.MCXENT)
                    .activation(Activation.SOFTMAX)
                    .nOut(format.classes())
                    .build()),
        format.pixels());
  }

  /** Runs the search. After each change, it tells the report and then the watcher. */
  void run(SweepReport report, Consumer<List<Trial>> watcher) {
    runner.addListeners(
        report,
        new BaseStatusListener() {
          @Override
          public void onRunnerStatusChange(IOptimizationRunner status) {
            watcher.accept(ranked());
          }
        });
    runner.execute();
  }

  /** The candidates that have ended, from the best to the worst. */
  List<Trial> ranked() {
    return runner.getCandidateStatus().stream()
        .filter(
            info ->
                info.getCandidateStatus() == CandidateStatus.Complete
                    || info.getCandidateStatus() == CandidateStatus.Failed)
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
        failed ? Double.NaN : info.getScore(),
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

  /** The winner's accuracy on the test set, which chooses nothing, in percent. */
  synchronized double winnersAccuracy() {
    return training.accuracy(requireNonNull(best, "Run the search first."));
  }

  /** The same for the defaults; NaN if they failed. */
  synchronized double defaultsAccuracy() {
    return defaultsAccuracy;
  }

  private static final class DefaultsFirst extends RandomSearchGenerator {
    DefaultsFirst(ParameterSpace<?> space) {
      super(space);
    }

    @Override
    public Candidate<?> getCandidate() {
      double[] origin = new double[parameterSpace.numParameters()];
      return candidateCounter.compareAndSet(0, 1)
          ? new Candidate<Object>(parameterSpace.getValue(origin), 0, origin, null, null)
          : super.getCandidate();
    }
  }

  @SuppressWarnings("rawtypes") // Arbiter's signatures.
  private final class GivenWeights implements TaskListener {
    private static final long serialVersionUID = 1L;

    @Override
    public <T extends Model> T preProcess(T model, Candidate candidate) {
      model.setParams(models.get().params());
      return model;
    }

    @Override
    public void postProcess(Model model, Candidate candidate) {}
  }

  /** The accuracy on the validation split. */
  private final class Percent extends TestSetAccuracyScoreFunction {
    private static final long serialVersionUID = 1L;

    @Override
    public double score(Object model, DataProvider unused, Map<String, Object> parameters) {
      return new Training(split, BATCH, training.encoding()).accuracy((Model) model);
    }

    @Override
    public String toString() {
      return "Validation accuracy, %";
    }
  }

  private final class Splits implements DataProvider {
    private static final long serialVersionUID = 1L;

    @Override
    public DataSetIterator trainData(Map<String, Object> unused) {
      return encoded(split.train().shuffledBatches(BATCH, 1));
    }

    @Override
    public DataSetIterator testData(Map<String, Object> unused) {
      return encoded(split.test().batches(BATCH));
    }

    private DataSetIterator encoded(List<DataSet> batches) {
      return new ExistingDataSetIterator(Lists.transform(batches, training.encoding()::apply));
    }

    @Override
    public Class<?> getDataType() {
      return DataSetIterator.class;
    }
  }

  /** Keeps only the best model, the earliest of equals. */
  private final class BestKeeper extends InMemoryResultSaver {
    private final Path file;

    BestKeeper(Path file) {
      this.file = file;
    }

    @Override
    public @Nullable ResultReference saveModel(OptimizationResult result, Object model)
        throws IOException {
      synchronized (Sweep.this) {
        if (result.getIndex() == 0) {
          defaultsAccuracy = training.accuracy((Model) model);
        }
        if (bestResult == null
            || result.getScore() > bestResult.getScore()
            || (result.getScore().equals(bestResult.getScore())
                && result.getIndex() < bestResult.getIndex())) {
          best = (Model) model;
          bestResult = result;
          save(best);
        }
      }
      return null;
    }

    private void save(Model model) throws IOException {
      if (PcNetworks.isWrapped(model)) {
        PcModelSerializer.save(model, file);
        return;
      }
      ByteArrayOutputStream bytes = new ByteArrayOutputStream();
      ModelSerializer.writeModel(model, bytes, true);
      WholeFiles.write(file, bytes.toByteArray());
    }
  }
}
