package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.dl4jpc.optim.testing.Batches.images;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Checks.onPortableKernels;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.cnn;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.softmax;

import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.testing.Launches;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;

/** The kernels that CUDA uses, where a launch costs more than its arithmetic on small models. */
class LaunchCountTest {
  private static MultiLayerNetwork stock(boolean images) {
    NeuralNetConfiguration.Builder base = base(DataType.FLOAT).updater(new Adam());
    return images ? cnn(base) : mlp(base);
  }

  private static int launchesOfAMinibatch(MultiLayerNetwork network, boolean images) {
    DataSet doubles = images ? images(1) : rows(1);
    DataSet data =
        new DataSet(
            doubles.getFeatures().castTo(DataType.FLOAT),
            doubles.getLabels().castTo(DataType.FLOAT));
    network.fit(data);
    return Launches.of(() -> network.fit(data)).size();
  }

  private static int launches(PcOptimizer optimizer, boolean images) {
    return launchesOfAMinibatch(onPortableKernels(() -> optimizer.wrap(stock(images))), images);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aDefaultMinibatchLaunchesAtMostHalfAgainAsMuchAsStock(boolean images) {
    int stock = launchesOfAMinibatch(stock(images), images);
    assertThat(launches(PcOptimizer.defaults(), images)).isBetween(stock / 2, stock * 3 / 2);
  }

  @ParameterizedTest
  @CsvSource({
    "FIXED_PREDICTION, false, 10",
    "STRICT, false, 50",
    "FIXED_PREDICTION, true, 22",
    "STRICT, true, 75"
  })
  void aStepLaunchesLittle(Rule rule, boolean images, int most) {
    PcOptimizer.Builder settings = rule(rule).inferenceRate(0.05);
    int tenMore =
        launches(settings.steps(20).build(), images) - launches(settings.steps(10).build(), images);
    assertThat(tenMore / 10).isBetween(1, most);
  }

  @Test
  void checkingTheGradientTakesNoCopyOfIt() {
    Nd4j.getWorkspaceManager().destroyAllWorkspacesForCurrentThread();
    MultiLayerNetwork network =
        onPortableKernels(
            () ->
                PcOptimizer.defaults()
                    .wrap(
                        chain(
                            base(DataType.FLOAT),
                            InputType.feedForward(4),
                            dense(500),
                            dense(500),
                            softmax(3))));
    train(network, rows(1), rows(2));
    long bytes =
        Nd4j.getWorkspaceManager().getAllWorkspacesForCurrentThread().stream()
            .mapToLong(MemoryWorkspace::getCurrentSize)
            .sum();
    assertThat(bytes).isLessThan(network.numParams());
  }
}
