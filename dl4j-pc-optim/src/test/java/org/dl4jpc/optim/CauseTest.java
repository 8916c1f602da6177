package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Batches.shares;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.initialised;
import static org.dl4jpc.optim.testing.Nets.mlp;
import static org.dl4jpc.optim.testing.Nets.softmax;

import java.util.List;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.distribution.ConstantDistribution;
import org.deeplearning4j.nn.conf.dropout.Dropout;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.impl.ActivationLReLU;
import org.nd4j.linalg.activations.impl.ActivationTanH;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.learning.config.RmsProp;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.schedule.FixedSchedule;
import org.nd4j.linalg.schedule.ISchedule;

/** An error blames the data only where other data would fix it. */
class CauseTest {
  private static final InputType FOUR = InputType.feedForward(4);

  private static Throwable failure(Model model, DataSet data) {
    return catchThrowable(() -> train(PcOptimizer.defaults().wrapModel(model), data, data));
  }

  public static final class Broken extends ActivationTanH {
    @Override
    public INDArray getActivation(INDArray in, boolean training) {
      throw new IllegalStateException("no licence");
    }
  }

  @Test
  void anExceptionFromTheUsersCodeIsTracedToItsLine() {
    Model model =
        chain(
            base(),
            FOUR,
            new DenseLayer.Builder().nOut(3).activation(new Broken()).build(),
            softmax(3));
    assertThat(failure(model, rows(1)))
        .hasMessageContainingAll("no licence", "Broken.getActivation")
        .hasMessageNotContaining("data")
        .hasCauseInstanceOf(IllegalStateException.class);
  }

  @ParameterizedTest
  @EnumSource(
      value = DataType.class,
      names = {"FLOAT", "DOUBLE"})
  void layersThatDoNotFitEachOtherBlameTheConfiguration(DataType type) {
    IntFunction<Model> model =
        nIn ->
            initialised(
                base(type)
                    .list(
                        new DenseLayer.Builder().nIn(4).nOut(6).build(),
                        new ActivationLayer(Activation.RELU),
                        new OutputLayer.Builder()
                            .activation(Activation.SOFTMAX)
                            .nIn(nIn)
                            .nOut(3)
                            .build())
                    .overrideNinUponBuild(false)
                    .build());
    assertThat(failure(model.apply(7), rows(1)))
        .hasMessageContainingAll("nIn is 7", "\"layer0\"")
        .hasMessageNotContaining("data fits");
    assertThat(failure(model.apply(6), rows(1))).isNull();
  }

  @Test
  void aSettingThatIsNaNIsNamed() {
    assertThat(failure(mlp(base().updater(new Sgd(Double.NaN))), rows(1)))
        .hasMessageContaining("learningRate is NaN")
        .hasMessageNotContaining("data");
    assertThat(failure(mlp(base().activation(new ActivationLReLU(Double.NaN))), rows(1)))
        .hasMessageContaining("alpha is NaN");
    assertThat(failure(mlp(base().weightInit(new ConstantDistribution(Double.NaN))), rows(1)))
        .hasMessageContaining("value is NaN");
  }

  @Test
  void theNumberThatAScheduleReplacesIsNotBlamed() {
    ISchedule schedule = new FixedSchedule(0.1);
    for (IUpdater updater :
        List.of(
            new Sgd(schedule),
            new Adam(schedule),
            new Nesterovs(schedule, schedule),
            new RmsProp(schedule))) {
      MultiLayerNetwork network =
          mlp(base().updater(updater).l2(0.1).dropOut(new Dropout(schedule)));
      network.getParam("1_W").putScalar(0, 0, Double.NaN);
      assertThat(failure(network, rows(1))).hasMessageContaining("Its weights hold NaN");
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aFullyMaskedExampleIsNamed(boolean pooled) {
    Supplier<Model> model =
        () ->
            pooled
                ? chain(
                    base(),
                    InputType.recurrent(4),
                    new LSTM.Builder().nOut(3).build(),
                    new GlobalPoolingLayer.Builder(PoolingType.AVG).build(),
                    softmax(3))
                : chain(
                    base(),
                    InputType.recurrent(4),
                    new LastTimeStep(new LSTM.Builder().nOut(3).build()),
                    softmax(3));
    INDArray mask = Nd4j.ones(DataType.DOUBLE, 3, 5);
    mask.getRow(1).assign(0);
    DataSet data = new DataSet(noise(1, 3, 4, 5), shares(2, 3, 3), mask, null);
    assertThat(failure(model.get(), data)).hasMessageContaining("hides all of example 1");
    mask.putScalar(1, 0, 1);
    assertThat(failure(model.get(), data)).isNull();
  }
}
