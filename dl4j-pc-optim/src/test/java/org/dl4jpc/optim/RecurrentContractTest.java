package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.dl4jpc.optim.testing.Batches.shares;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Checks.unconverged;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.softmaxSeries;

import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.layers.PredNetLayer;
import org.dl4jpc.layers.TemporalLayer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.learning.config.Adam;

/** The custom layers that read series must pass the tests that a stock SimpleRnn passes. */
class RecurrentContractTest {
  private static final int TIMES = 5;

  enum Kind {
    STOCK,
    PRED_NET,
    TEMPORAL;

    Layer layer() {
      return switch (this) {
        case STOCK -> new SimpleRnn.Builder().nOut(4).build();
        case PRED_NET -> new PredNetLayer.Builder(2, 2, 1).levels(2, 2).biasInit(0.2).build();
        case TEMPORAL -> new TemporalLayer.Builder().nOut(4).propagatePrecision(true).build();
      };
    }

    MultiLayerNetwork network() {
      return PcOptimizer.defaults()
          .wrap(
              this == STOCK
                  ? chain(base(), InputType.recurrent(4), layer(), softmaxSeries(4))
                  : chain(base(), InputType.recurrent(4), layer()));
    }
  }

  private final INDArray series = shares(1, 3, 4, TIMES);

  private INDArray times(int from, int to) {
    return series
        .get(NDArrayIndex.all(), NDArrayIndex.all(), NDArrayIndex.interval(from, to))
        .dup();
  }

  private static INDArray mask(int from, int to) {
    INDArray mask = Nd4j.zeros(DataType.DOUBLE, 3, TIMES);
    mask.get(NDArrayIndex.all(), NDArrayIndex.interval(from, to)).assign(1);
    return mask;
  }

  @ParameterizedTest
  @EnumSource(Kind.class)
  void stretchesOfASeriesGiveTheOutputOfTheWhole(Kind kind) {
    MultiLayerNetwork network = kind.network();
    ComputationGraph graph = network.toComputationGraph();
    INDArray whole = network.output(series);
    for (UnaryOperator<INDArray> step :
        List.<UnaryOperator<INDArray>>of(
            network::rnnTimeStep, part -> graph.rnnTimeStep(part)[0])) {
      INDArray first = step.apply(times(0, 2)).dup('c');
      INDArray flat = step.apply(times(2, 3).reshape(3, 4));
      assertThat(flat.shape()).containsExactly(3, 4);
      assertClose(
          Nd4j.concat(
              2, first, flat.dup('c').reshape(3, 4, 1), step.apply(times(3, TIMES)).dup('c')),
          whole,
          1e-12);
    }
    assertClose(network.output(series), whole, 0);
    network.rnnClearPreviousState();
    assertClose(network.rnnTimeStep(series), whole, 1e-12);
  }

  @ParameterizedTest
  @EnumSource(Kind.class)
  void theStateCanBeMovedToAnotherNetworkAndSurvivesWrap(Kind kind) {
    MultiLayerNetwork network = kind.network();
    network.rnnTimeStep(times(0, 2));
    MultiLayerNetwork other = kind.network();
    other.rnnSetPreviousState(0, network.rnnGetPreviousState(0));
    MultiLayerNetwork rewrapped = unconverged().wrap(network);
    INDArray expected = network.rnnTimeStep(times(2, TIMES));
    assertClose(other.rnnTimeStep(times(2, TIMES)), expected, 1e-12);
    assertClose(rewrapped.rnnTimeStep(times(2, TIMES)), expected, 1e-12);
    assertThatThrownBy(() -> network.rnnTimeStep(shares(1, 2, 4, 1)))
        .isInstanceOf(RuntimeException.class);
  }

  @ParameterizedTest
  @EnumSource(Kind.class)
  void paddingAtEitherEndChangesNoUpdate(Kind kind) {
    for (int from : new int[] {0, 2}) {
      INDArray mask = mask(from, from + 3);
      INDArray padded = series.add(mask.rsub(1).muli(50).reshape(3, 1, TIMES));
      assertClose(
          train(kind.network(), new DataSet(padded, series, mask, mask)),
          train(kind.network(), new DataSet(series, series, mask, mask)),
          1e-12);
    }
    assertClose(
        train(kind.network(), new DataSet(series, series, mask(0, 3), mask(0, 3))),
        train(kind.network(), new DataSet(times(0, 3), times(0, 3))),
        1e-12);
  }

  @ParameterizedTest
  @EnumSource(Kind.class)
  void aLabelMaskChoosesLossesAndHidesNoData(Kind kind) {
    MultiLayerNetwork network = kind.network();
    ToDoubleFunction<INDArray> score =
        labelMask -> network.score(new DataSet(series, series, mask(1, TIMES), labelMask));
    assertThat(score.applyAsDouble(mask(1, 3)) + score.applyAsDouble(mask(3, TIMES)))
        .isCloseTo(score.applyAsDouble(mask(1, TIMES)), within(1e-10));
    assertThat(score.applyAsDouble(mask(3, TIMES)))
        .isNotCloseTo(
            network.score(new DataSet(series, series, null, mask(3, TIMES))), within(1e-6));
  }

  @Test
  void aPredNetThatHasGoneBlackRecovers() {
    MultiLayerNetwork network =
        PcOptimizer.defaults()
            .wrap(
                chain(
                    base().updater(new Adam(0.05)), InputType.recurrent(4), Kind.PRED_NET.layer()));
    network.getParam("0_bp0").assign(-0.5);
    DataSet data = new DataSet(series, series);
    assertThat(network.output(series).maxNumber().doubleValue()).isZero();
    double black = network.score(data);
    IntStream.range(0, 25).forEach(update -> network.fit(data));
    assertThat(network.score(data)).isLessThan(black / 2);
  }
}
