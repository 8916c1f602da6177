package org.dl4jpc.parallel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.stream.IntStream;
import org.deeplearning4j.datasets.iterator.ExistingDataSetIterator;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.parallelism.ParallelWrapper;
import org.dl4jpc.optim.PcOptimizer;
import org.dl4jpc.optim.PcTransferLearningHelper;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.report.InferenceException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** The settings do not converge, so a replica that trained by backprop would show. */
@Timeout(120)
class PcParallelWrapperTest {
  private static final PcOptimizer UNCONVERGED =
      PcOptimizer.builder().inferenceRate(0.2).steps(3).build();

  private static Model stock(boolean graph, IUpdater updater) {
    MultiLayerNetwork chain =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .seed(3)
                .dataType(DataType.DOUBLE)
                .updater(updater)
                .activation(Activation.TANH)
                .list(
                    new DenseLayer.Builder().nIn(4).nOut(30).build(),
                    new DenseLayer.Builder().nOut(30).build(),
                    new OutputLayer.Builder(LossFunction.MSE).nOut(2).build())
                .build());
    chain.init();
    return graph ? chain.toComputationGraph() : chain;
  }

  private static List<DataSet> batches() {
    Nd4j.getRandom().setSeed(5);
    return IntStream.range(0, 6)
        .mapToObj(
            i -> new DataSet(Nd4j.randn(DataType.DOUBLE, 4, 4), Nd4j.rand(DataType.DOUBLE, 4, 2)))
        .toList();
  }

  private static INDArray alone(Model model) {
    DataSetIterator joined = new ListDataSetIterator<>(DataSet.merge(batches()).asList(), 8);
    if (model instanceof MultiLayerNetwork chain) {
      chain.fit(joined);
    } else {
      ((ComputationGraph) model).fit(joined);
    }
    return model.params();
  }

  private static ParallelWrapper.Builder<?> twoWorkers(Model model) {
    return new ParallelWrapper.Builder<>(model).workers(2).averagingFrequency(1).prefetchBuffer(0);
  }

  /** Momentum is linear in the gradient, so averaging is exact for it too, if its state is kept. */
  @ParameterizedTest
  @CsvSource({"false, 0", "true, 0", "false, 0.9", "true, 0.9"})
  void twoWorkersEqualOneProcessOnTheJoinedBatch(boolean graph, double momentum) {
    IUpdater updater = momentum == 0 ? new Sgd(0.1) : new Nesterovs(0.1, momentum);
    Model network = UNCONVERGED.wrapModel(stock(graph, updater));
    ParallelWrapper wrapper = PcParallelWrapper.adapt(twoWorkers(network).build());
    wrapper.fit(new ExistingDataSetIterator(batches().subList(0, 2)));
    wrapper.fit(new ExistingDataSetIterator(batches().subList(2, 6)));
    assertThat(network.params().distance2(alone(UNCONVERGED.wrapModel(stock(graph, updater)))))
        .isLessThan(1e-12);
    assertThat(network.params().distance2(alone(stock(graph, updater)))).isGreaterThan(1e-2);
  }

  @Test
  void sharedGradientsLeaveALayerThatNoErrorReachesAlone() {
    MultiLayerNetwork network =
        PcOptimizer.builder()
            .steps(1)
            .build()
            .wrap(((MultiLayerNetwork) stock(false, new Sgd(0.1))).convertDataType(DataType.FLOAT));
    INDArray first = network.getParam("0_W").dup();
    INDArray second = network.getParam("1_W").dup();
    PcParallelWrapper.adapt(
            twoWorkers(network).trainingMode(ParallelWrapper.TrainingMode.SHARED_GRADIENTS).build())
        .fit(new ExistingDataSetIterator(batches()));
    assertThat(network.getParam("0_W").distance1(first)).isZero();
    assertThat(network.getParam("1_W").distance1(second)).isPositive();
  }

  @ParameterizedTest
  @EnumSource(names = {"AVERAGING", "SHARED_GRADIENTS"})
  void oneWorkersBadMinibatchIsThrownAndTheWrapperTrainsOn(ParallelWrapper.TrainingMode mode) {
    MultiLayerNetwork network =
        UNCONVERGED.wrap(
            ((MultiLayerNetwork) stock(false, new Sgd(0.1))).convertDataType(DataType.FLOAT));
    ParallelWrapper wrapper =
        PcParallelWrapper.adapt(twoWorkers(network).trainingMode(mode).build());
    List<DataSet> bad = batches();
    bad.get(3).getFeatures().putScalar(0, Double.NaN);
    assertThatThrownBy(() -> wrapper.fit(new ExistingDataSetIterator(bad)))
        .hasCauseInstanceOf(InferenceException.class);

    INDArray before = network.params().dup();
    wrapper.fit(new ExistingDataSetIterator(batches()));
    assertThat(network.params().distance1(before)).isFinite().isPositive();
  }

  @Test
  void aStockWrapperFailsRatherThanMixInBackprop() throws Exception {
    try (ParallelWrapper wrapper =
        twoWorkers(UNCONVERGED.wrapModel(stock(false, new Sgd(0.1)))).build()) {
      assertThatThrownBy(() -> wrapper.fit(new ExistingDataSetIterator(batches())))
          .hasMessageContaining("PcParallelWrapper.adapt");
    }
  }

  @Test
  void refusesWhatReplicasCannotHonour() {
    assertThatThrownBy(
            () -> PcParallelWrapper.adapt(twoWorkers(stock(false, new Sgd(0.1))).build()))
        .hasMessageContaining("not wrapped");
    Model incremental =
        PcOptimizer.builder().rule(Rule.INCREMENTAL).build().wrapModel(stock(true, new Sgd(0.1)));
    assertThatThrownBy(
            () ->
                PcParallelWrapper.adapt(
                    twoWorkers(incremental)
                        .trainingMode(ParallelWrapper.TrainingMode.SHARED_GRADIENTS)
                        .build()))
        .hasMessageContaining("AVERAGING");
    MultiLayerNetwork frozen = UNCONVERGED.wrap((MultiLayerNetwork) stock(false, new Sgd(0.1)));
    assertThat(new PcTransferLearningHelper(frozen, 0).unfrozenMLN().getnLayers()).isEqualTo(2);
    assertThatThrownBy(() -> PcParallelWrapper.adapt(twoWorkers(frozen).build()))
        .hasMessageContaining("setFeatureExtractor");
  }
}
