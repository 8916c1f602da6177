package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.noisyMlp;
import static org.dl4jpc.optim.testing.Nets.softmax;

import java.util.Arrays;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.GradientNormalization;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.optim.internal.dl4j.Models;
import org.dl4jpc.optim.testing.Launches;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.learning.config.AMSGrad;
import org.nd4j.linalg.learning.config.AdaDelta;
import org.nd4j.linalg.learning.config.AdaGrad;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.Nadam;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.learning.config.RmsProp;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.schedule.ExponentialSchedule;
import org.nd4j.linalg.schedule.ISchedule;
import org.nd4j.linalg.schedule.ScheduleType;

/** On the CPU, floats take the whole update in one pass. Stock DL4J's is the right answer. */
class FusedUpdateTest {
  private static final ISchedule FALLING =
      new ExponentialSchedule(ScheduleType.ITERATION, 0.05, 0.7);

  private static Arguments with(
      String name, boolean fused, UnaryOperator<NeuralNetConfiguration.Builder> settings) {
    return Arguments.of(name, fused, settings);
  }

  static Stream<Arguments> settings() {
    Stream<Arguments> updaters =
        Stream.of(
                new Sgd(FALLING),
                new Nesterovs(FALLING, new ExponentialSchedule(ScheduleType.ITERATION, 0.9, 0.9)),
                new Adam(FALLING),
                new Nadam(0.01),
                new RmsProp(0.01),
                new AdaGrad(0.05),
                new AdaDelta(),
                new AMSGrad(0.01))
            .map(
                updater ->
                    with(
                        updater.toString(),
                        !(updater instanceof AMSGrad),
                        base -> base.updater(updater).l1(0.01).l2(0.02).l2Bias(0.03)));
    Stream<Arguments> normalisations =
        Arrays.stream(GradientNormalization.values())
            .map(
                kind ->
                    with(
                        kind.name(),
                        true,
                        base ->
                            base.gradientNormalization(kind)
                                .gradientNormalizationThreshold(0.05)
                                .l2(0.01)));
    return Stream.of(
            updaters,
            normalisations,
            Stream.of(
                with(
                    "weight decay",
                    true,
                    base ->
                        base.weightDecay(0.1, true)
                            .weightDecayBias(0.01, false)
                            .biasUpdater(new RmsProp(0.01))),
                with("whole sums", true, base -> base.miniBatch(false))))
        .flatMap(all -> all);
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("settings")
  void leavesWeightsStateAndUpdatesAsStockDoes(
      String name, boolean fused, UnaryOperator<NeuralNetConfiguration.Builder> settings) {
    for (boolean graph : new boolean[] {false, true}) {
      Supplier<Model> build =
          () -> {
            MultiLayerNetwork chain = noisyMlp(settings.apply(base(DataType.FLOAT).biasInit(0.1)));
            return graph ? chain.toComputationGraph() : chain;
          };
      Model stock = build.get();
      Model wrapped = PcOptimizer.defaults().wrapModel(build.get());
      assertClose(
          train(wrapped, rows(1), rows(2), rows(3)), train(stock, rows(1), rows(2), rows(3)), 2e-4);
      assertClose(wrapped.gradient().gradient(), stock.gradient().gradient(), 2e-4);
      if (Models.updaterState(stock, false) != null) {
        assertClose(Models.updaterState(wrapped, false), Models.updaterState(stock, false), 2e-4);
      }
      boolean stockUpdaterRan =
          Launches.of(() -> train(wrapped, rows(4))).stream()
              .anyMatch(operation -> operation.endsWith("_updater"));
      assertThat(stockUpdaterRan).as(name).isEqualTo(!fused || !Launches.onCpu());
    }
  }

  @Test
  void frozenLayersKeepTheirWeightsUnderL2() {
    MultiLayerNetwork network =
        PcOptimizer.defaults()
            .wrap(
                chain(
                    base(DataType.FLOAT).updater(new Adam(0.01)).l2(0.1),
                    InputType.feedForward(4),
                    dense(5),
                    new FrozenLayerWithBackprop(dense(5)),
                    softmax(3)));
    INDArray frozen = network.getLayer(1).params().dup();
    assertThat(train(network, rows(1), rows(2)).getDouble(0)).isNotZero();
    assertThat(network.getLayer(1).params().distance1(frozen)).isZero();
  }

  @Test
  void aUserWhoCallsTheUpdaterGetsNoStep() {
    MultiLayerNetwork network = PcOptimizer.defaults().wrap(mlp(base(DataType.FLOAT)));
    INDArray before = network.params().dup();
    network.setInput(rows(1).getFeatures());
    network.setLabels(rows(1).getLabels());
    Gradient update =
        network.getOptimizer().gradientAndScore(LayerWorkspaceMgr.noWorkspaces()).getFirst();
    assertThat(network.params().distance1(before)).isZero();
    assertClose(update.gradient().neg(), train(mlp(base(DataType.FLOAT)), rows(1)), 1e-4);
  }
}
