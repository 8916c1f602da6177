package org.dl4jpc.examples;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Properties;
import org.deeplearning4j.arbiter.MultiLayerSpace;
import org.deeplearning4j.arbiter.optimize.api.data.DataSource;
import org.deeplearning4j.arbiter.optimize.api.termination.MaxCandidatesCondition;
import org.deeplearning4j.arbiter.optimize.config.OptimizationConfiguration;
import org.deeplearning4j.arbiter.scoring.impl.TestSetLossScoreFunction;
import org.deeplearning4j.datasets.iterator.ExistingDataSetIterator;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.examples.data.ImageData;
import org.dl4jpc.examples.training.ExampleModel;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;

class SnippetsTest {
  private static final ImageData DATA = ImageData.generated();

  @TempDir Path folder;

  private static DataSetIterator iterator() {
    return new ExistingDataSetIterator(DATA.train().slice(0, 200).batches(20));
  }

  private static MultiLayerNetwork mlp() {
    return (MultiLayerNetwork) ExampleModel.MLP.build(DATA.format(), 1);
  }

  @Test
  void theSnippetsRun() throws IOException {
    DataSet batch = iterator().next();
    MultiLayerNetwork network = SwapTrainer.swap(mlp(), iterator());
    double score = network.score(batch);
    assertThat(score).isLessThan(mlp().score(batch));
    TrainInParallel.inParallel(network, iterator());
    assertThat(network.score(batch)).isLessThan(score);
    MultiLayerNetwork resumed =
        SwapTrainer.saveAndResume(
            WatchInference.strict().wrap(network), folder.resolve("model.zip"));
    assertThat(WatchInference.diagnose(resumed, batch).steps()).isEqualTo(20);
    assertThat(LearnCauses.learnCauses(batch.getFeatures()).shape()).containsExactly(20, 8);
  }

  public static final class Digits implements DataSource {
    private static final long serialVersionUID = 1L;

    @Override
    public void configure(Properties properties) {}

    @Override
    public Object trainData() {
      return iterator();
    }

    @Override
    public Object testData() {
      return iterator();
    }

    @Override
    public Class<?> getDataType() {
      return DataSetIterator.class;
    }
  }

  @Test
  void theSweepSnippetRuns() {
    MultiLayerSpace models =
        new MultiLayerSpace.Builder()
            .seed(1)
            .layer(new GaussianOutputLayer.Builder().nIn(784).nOut(10).build())
            .build();
    var search =
        new OptimizationConfiguration.Builder()
            .dataSource(Digits.class, new Properties())
            .scoreFunction(new TestSetLossScoreFunction())
            .terminationConditions(new MaxCandidatesCondition(1));
    assertThat(
            SearchSettings.sweep(models, search, folder.resolve("sweep.html"))
                .numCandidatesCompleted())
        .isOne();
    assertThat(folder.resolve("sweep.csv")).content().contains("steps");
  }

  private static String programs() throws IOException {
    StringBuilder all = new StringBuilder();
    try (var files =
        Files.newDirectoryStream(Path.of("src/main/java/org/dl4jpc/examples"), "*.java")) {
      for (Path file : files) {
        all.append(Files.readString(file));
      }
    }
    return all.toString();
  }

  @Test
  void eachProgramRunsByItself() throws IOException {
    assertThat(programs()).doesNotContain("import org.dl4jpc.examples");
    PrintStream original = System.out;
    ByteArrayOutputStream printed = new ByteArrayOutputStream();
    System.setOut(new PrintStream(printed, true, StandardCharsets.UTF_8));
    try {
      String[] none = {};
      SwapTrainer.main(none);
      TrainInParallel.main(none);
      WatchInference.main(none);
      LearnCauses.main(none);
      SearchSettings.main(none);
      KeepCheckpoints.main(none);
      CausalTransformer.main(none);
      SearchGraph.main(none);
      SmallGan.main(none);
    } finally {
      System.setOut(original);
    }
    assertThat(printed.toString(StandardCharsets.UTF_8))
        .containsPattern("(?s)Loss after: 0\\.[0-3].*Loss after: 0\\.[0-3]")
        .contains("Value nodes: 1", "[[", "Best loss: 0.")
        .containsPattern("Checkpoint: .*WAVE")
        .containsPattern("Loss after: 0\\.0.*\\RLayer")
        .containsPattern("Best loss of a graph: 0\\.[0-2]")
        .containsPattern("Drawn: mean (2\\.[5-9]|3\\.[0-4])");
  }
}
