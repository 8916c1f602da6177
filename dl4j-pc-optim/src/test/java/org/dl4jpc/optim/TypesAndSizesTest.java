package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.initialised;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.softmax;

import java.util.stream.IntStream;
import org.deeplearning4j.exception.DL4JInvalidInputException;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIf;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.util.FeatureUtil;

class TypesAndSizesTest {
  private static MultiLayerNetwork floats() {
    return mlp(base(DataType.FLOAT));
  }

  @ParameterizedTest
  @EnumSource(names = {"BOOL", "UBYTE", "BYTE", "SHORT", "INT", "LONG", "HALF", "BFLOAT16"})
  void dataOfAnyTypeTrainsAsItsValuesDo(DataType type) {
    INDArray features = noise(1, 5, 4).gt(0).castTo(DataType.FLOAT);
    INDArray labels = FeatureUtil.toOutcomeMatrix(new int[] {0, 2, 1, 1, 0}, 3);
    DataSet typed = new DataSet(features.castTo(type), labels.castTo(type));
    INDArray expected = train(floats(), new DataSet(features, labels));
    assertClose(train(PcOptimizer.defaults().wrap(floats()), typed), expected, 1e-4);
    PcOptimizer strict = rule(Rule.STRICT).build();
    assertClose(
        train(strict.wrap(floats()), typed),
        train(strict.wrap(floats()), new DataSet(features, labels)),
        1e-6);
  }

  @Test
  void anIndexThatAFloatCannotHoldTrainsItsOwnRow() {
    int index = (1 << 24) + 1;
    MultiLayerNetwork network =
        PcOptimizer.defaults()
            .wrap(
                initialised(
                    base(DataType.FLOAT)
                        .updater(new Sgd(0.1))
                        .activation(Activation.IDENTITY)
                        .weightInit(WeightInit.ONES)
                        .list(
                            new EmbeddingLayer.Builder().nIn(index + 2).nOut(1).build(),
                            new OutputLayer.Builder(LossFunction.MSE)
                                .activation(Activation.IDENTITY)
                                .nOut(1)
                                .build())
                        .build()));
    network.fit(
        Nd4j.createFromArray(new int[][] {{index}}), Nd4j.createFromArray(new float[][] {{5}}));
    INDArray rows = network.getParam("0_W");
    // The loss (1 − 5)² has the slope −8.
    assertThat(rows.getFloat(index, 0)).isCloseTo(1.8f, within(1e-6f));
    assertThat(rows.getFloat(index - 1, 0)).isOne();
    network.close();
  }

  @Test
  @EnabledIf("org.dl4jpc.optim.internal.kernel.cpu.CpuKernelsTest#onCpu")
  void aTensorPastTheLimitIsRefusedByName() {
    MultiLayerNetwork network =
        PcOptimizer.defaults()
            .wrap(
                chain(
                    base(DataType.FLOAT),
                    InputType.feedForward(1),
                    new DenseLayer.Builder().name("wide").nOut(1 << 15).build(),
                    softmax(2)));
    INDArray before = network.params().dup();
    assertThatThrownBy(() -> network.fit(Nd4j.ones(1 << 14, 1), Nd4j.ones(1 << 14, 2)))
        .isInstanceOf(DL4JInvalidInputException.class)
        .hasMessageContainingAll("\"wide\"", "[16384, 32768]", "smaller minibatch");
    assertThat(network.params()).isEqualTo(before);
  }

  /** A linear network's errors scale with its labels, and a relative tolerance must not notice. */
  @Test
  void errorsWhoseSquaresUnderflowTakeAsManyStepsAsOthers() {
    IntStream.Builder steps = IntStream.builder();
    for (double size : new double[] {1, 0x1p-90}) {
      MultiLayerNetwork network =
          PcOptimizer.builder()
              .inferenceRate(0.3)
              .build()
              .wrap(
                  chain(
                      base(DataType.FLOAT).activation(Activation.IDENTITY),
                      InputType.feedForward(4),
                      dense(3),
                      dense(3),
                      new OutputLayer.Builder(LossFunction.MSE).nOut(3).build()));
      network.fit(Nd4j.zeros(5, 4), noise(1, 5, 3).mul(size));
      steps.add(PcNetworks.lastReport(network).orElseThrow().steps());
    }
    int[] taken = steps.build().toArray();
    assertThat(taken[1]).isEqualTo(taken[0]).isGreaterThan(20);
  }
}
