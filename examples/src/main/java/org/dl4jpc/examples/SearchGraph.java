package org.dl4jpc.examples;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.concurrent.Callable;
import org.deeplearning4j.arbiter.optimize.api.Candidate;
import org.deeplearning4j.arbiter.optimize.api.OptimizationResult;
import org.deeplearning4j.arbiter.optimize.api.TaskCreator;
import org.deeplearning4j.arbiter.optimize.api.adapter.ParameterSpaceAdapter;
import org.deeplearning4j.arbiter.optimize.api.data.DataProvider;
import org.deeplearning4j.arbiter.optimize.api.data.DataSource;
import org.deeplearning4j.arbiter.optimize.api.score.ScoreFunction;
import org.deeplearning4j.arbiter.optimize.api.termination.MaxCandidatesCondition;
import org.deeplearning4j.arbiter.optimize.config.OptimizationConfiguration;
import org.deeplearning4j.arbiter.optimize.generator.RandomSearchGenerator;
import org.deeplearning4j.arbiter.optimize.parameter.continuous.ContinuousParameterSpace;
import org.deeplearning4j.arbiter.optimize.parameter.discrete.DiscreteParameterSpace;
import org.deeplearning4j.arbiter.optimize.runner.CandidateInfo;
import org.deeplearning4j.arbiter.optimize.runner.CandidateStatus;
import org.deeplearning4j.arbiter.optimize.runner.IOptimizationRunner;
import org.deeplearning4j.arbiter.optimize.runner.LocalOptimizationRunner;
import org.deeplearning4j.arbiter.optimize.runner.listener.StatusListener;
import org.deeplearning4j.arbiter.scoring.impl.TestSetLossScoreFunction;
import org.dl4jpc.arbiter.PcSpace;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.report.SweepReport;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.TrainingConfig;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;

/**
 * Searches the optimizer's settings for a SameDiff graph. Arbiter knows no such model, so a task of
 * our own trains it.
 */
public final class SearchGraph {
  private SearchGraph() {}

  /** Prints the best loss of a few candidates, and where their report is. */
  public static void main(String[] arguments) throws IOException {
    PcSpace settings =
        PcSpace.builder()
            .rule(new DiscreteParameterSpace<>(Rule.FIXED_PREDICTION, Rule.STRICT))
            .inferenceRate(new ContinuousParameterSpace(0.02, 0.3))
            .build();
    OptimizationConfiguration search =
        new OptimizationConfiguration.Builder()
            .candidateGenerator(new RandomSearchGenerator(new Optimizers(settings)))
            .scoreFunction(new TestSetLossScoreFunction()) // It only says that less is better.
            .terminationConditions(new MaxCandidatesCondition(3))
            .build();
    Path page = Files.createTempDirectory("sweep").resolve("sweep.html");
    IOptimizationRunner runner = new LocalOptimizationRunner(search, new Tasks());
    runner.addListeners(new SweepReport(page));
    runner.execute();
    System.out.println("Best loss of a graph: " + runner.bestScore());
    System.out.println("Report: " + page);
  }

  /** The test loss of a small graph that has learned to multiply. */
  static double trainAndScore(PcOptimizer optimizer) {
    Nd4j.getRandom().setSeed(1);
    SameDiff sd = SameDiff.create();
    SDVariable pairs = sd.placeHolder("pairs", DataType.FLOAT, -1, 2);
    SDVariable hidden = sd.nn.reluLayer(pairs, sd.var(Nd4j.randn(2, 16)), sd.var(Nd4j.zeros(16)));
    SDVariable guess = hidden.mmul(sd.var(Nd4j.zeros(16, 1)));
    sd.loss.meanSquaredError(
        "loss", sd.placeHolder("products", DataType.FLOAT, -1, 1), guess, null);
    sd.setTrainingConfig(
        TrainingConfig.builder()
            .updater(new Adam(0.02))
            .dataSetFeatureMapping("pairs")
            .dataSetLabelMapping("products")
            .build());

    optimizer.wrap(sd);
    for (int i = 0; i < 100; i++) {
      INDArray some = Nd4j.randn(32, 2);
      sd.fit(new DataSet(some, some.prod(true, 1)));
    }
    INDArray test = Nd4j.randn(512, 2);
    return sd.outputSingle(Map.of("pairs", test, "products", test.prod(true, 1)), "loss")
        .getDouble(0);
  }

  /** Arbiter serializes each candidate, which an Optional would not allow. */
  private static final class Optimizers
      extends ParameterSpaceAdapter<Optional<PcOptimizer>, PcOptimizer> {
    private final PcSpace settings;

    Optimizers(PcSpace settings) {
      this.settings = settings;
    }

    @Override
    protected PcOptimizer convertValue(Optional<PcOptimizer> sampled) {
      return sampled.orElseThrow();
    }

    @Override
    protected PcSpace underlying() {
      return settings;
    }

    @Override
    protected String underlyingName() {
      return "optimizer";
    }
  }

  @SuppressWarnings({"rawtypes", "deprecation"}) // Arbiter's signatures.
  private static final class Tasks implements TaskCreator {
    @Override
    public Callable<OptimizationResult> create(
        Candidate candidate,
        DataProvider data,
        ScoreFunction score,
        List<StatusListener> listeners,
        IOptimizationRunner runner) {
      return () -> run(candidate);
    }

    @Override
    public Callable<OptimizationResult> create(
        Candidate candidate,
        Class<? extends DataSource> data,
        Properties properties,
        ScoreFunction score,
        List<StatusListener> listeners,
        IOptimizationRunner runner) {
      return () -> run(candidate);
    }

    private static OptimizationResult run(Candidate<?> candidate) {
      long start = System.currentTimeMillis();
      double loss = trainAndScore((PcOptimizer) candidate.getValue());
      CandidateInfo info =
          new CandidateInfo(
              candidate.getIndex(),
              CandidateStatus.Complete,
              loss,
              start,
              start,
              System.currentTimeMillis(),
              candidate.getFlatParameters(),
              null);
      return new OptimizationResult(candidate, loss, candidate.getIndex(), null, info, null);
    }
  }
}
