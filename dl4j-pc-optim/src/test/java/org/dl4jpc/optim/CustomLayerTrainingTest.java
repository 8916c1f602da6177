package org.dl4jpc.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.rows;
import static org.dl4jpc.optim.testing.Batches.series;
import static org.dl4jpc.optim.testing.Checks.assertClose;
import static org.dl4jpc.optim.testing.Checks.finiteDifferences;
import static org.dl4jpc.optim.testing.Checks.gradientOf;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Checks.train;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.softmax;
import static org.dl4jpc.optim.testing.Nets.softmaxSeries;

import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Supplier;
import org.deeplearning4j.nn.conf.BackpropType;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.LateralLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.RelaxedDenseLayer;
import org.dl4jpc.layers.TemporalLayer;
import org.dl4jpc.layers.ValueLayer;
import org.dl4jpc.optim.testing.cuda.OnSimulatedCuda;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.ops.transforms.Transforms;
import org.nd4j.shade.guava.collect.Maps;

/** The custom layers inside wrapped networks. */
@OnSimulatedCuda
class CustomLayerTrainingTest {
  private static final InputType FOUR = InputType.feedForward(4);

  @Test
  void aLayerThatMeansNothingUnderBackpropRefusesAStockFit() {
    for (var layer :
        List.of(
            new ValueLayer.Builder().precision(Precision.fixed(2)).build(),
            new RelaxedDenseLayer.Builder().nOut(3).errorConnections(true).build(),
            new LatentLayer.Builder().build())) {
      MultiLayerNetwork stock = chain(base(), FOUR, layer, softmax(3));
      assertThatThrownBy(() -> stock.fit(rows(1)))
          .hasMessageContainingAll(layer.getClass().getSimpleName(), "wrap");
      assertThatThrownBy(() -> PcOptimizer.defaults().wrap(stock))
          .hasMessageContainingAll(layer.getClass().getSimpleName(), "FIXED_PREDICTION");
    }
  }

  @Test
  void refusesLayersWhereTheyCannotWork() {
    PcOptimizer strict = rule(Rule.STRICT).build();
    assertThatThrownBy(
            () ->
                strict.wrap(
                    chain(base(), FOUR, dense(3), new LatentLayer.Builder().build(), softmax(3))))
        .hasMessageContaining("first layer");
    assertThatThrownBy(
            () ->
                strict.wrap(
                    chain(
                        base(),
                        FOUR,
                        new RelaxedDenseLayer.Builder().nOut(3).errorConnections(true).build(),
                        new ValueLayer(),
                        softmax(3))))
        .hasMessageContaining("needs a value node");
    assertThatThrownBy(
            () ->
                rule(Rule.STRICT)
                    .nudging(Nudging.NEGATIVE, 0.5)
                    .build()
                    .wrap(
                        chain(
                            base(),
                            FOUR,
                            new GaussianOutputLayer.Builder()
                                .nOut(3)
                                .precision(Precision.full())
                                .build())))
        .hasMessageContaining("Turn nudging off");
  }

  @Test
  void aHiddenNodesVarianceStopsAtItsFloor() {
    MultiLayerNetwork network =
        rule(Rule.STRICT)
            .steps(2)
            .build()
            .wrap(
                chain(
                    base(DataType.FLOAT).updater(new Adam(0.2)),
                    FOUR,
                    dense(3),
                    new ValueLayer.Builder().precision(Precision.perUnit(0.25)).build(),
                    softmax(3)));
    train(network, Collections.nCopies(100, rows(1).toMultiDataSet()));
    assertThat(Precision.matrixOf(network.getLayer(1)).getDouble(0, 0)).isBetween(3.9, 4.0);
  }

  @Test
  void errorConnectionsLearnAndStayNearARotation() {
    MultiLayerNetwork network =
        rule(Rule.STRICT)
            .steps(5)
            .build()
            .wrap(
                chain(
                    base().updater(new Adam(0.02)),
                    FOUR,
                    new RelaxedDenseLayer.Builder().nOut(3).errorConnections(true).build(),
                    softmax(3)));
    INDArray connections = network.getParam("0_Psi");
    INDArray start = connections.dup();
    train(network, Collections.nCopies(40, rows(1).toMultiDataSet()));
    assertThat(connections.distance2(start)).isGreaterThan(0.1);
    assertClose(connections.transpose().mmul(connections), Nd4j.eye(3), 0.01);
  }

  @Test
  void errorsPassThroughALateralLayerExactly() {
    MultiLayerNetwork network =
        PcOptimizer.defaults()
            .wrap(chain(base(), FOUR, dense(4), new LateralLayer.Builder().build(), softmax(3)));
    network.getParam("1_W").assign(noise(5, 4, 4).muli(0.2));
    assertClose(
        gradientOf(network, rows(1)).get("0_W").div(5),
        finiteDifferences(network.getParam("0_W"), () -> network.score(rows(1))),
        1e-6);
  }

  @Test
  void aTemporalLayerMustComeFirstAndBeWrapped() {
    TemporalLayer.Builder temporal = new TemporalLayer.Builder().nOut(2);
    assertThatThrownBy(
            () -> chain(base(), InputType.recurrent(4), temporal.build()).fit(series(1, 3)))
        .hasMessageContaining("wrap");
    assertThatThrownBy(
            () ->
                PcOptimizer.defaults()
                    .wrap(
                        chain(
                            base(),
                            InputType.recurrent(4),
                            new SimpleRnn.Builder().nOut(3).build(),
                            temporal.build())))
        .hasMessageContaining("first layer");
  }

  @Test
  void underTruncatedBpttMovingRulesUseTheTrueJacobian() {
    // With no updates, the last segment's loss is that of the end of the whole series.
    Supplier<MultiLayerNetwork> model =
        () ->
            chain(
                base().updater(new Sgd(0)),
                InputType.recurrent(4),
                new LSTM.Builder().nOut(2).build(),
                softmaxSeries(3));
    DataSet data = series(1, 4);
    MultiLayerNetwork network = model.get();
    network.getLayerWiseConfigurations().setBackpropType(BackpropType.TruncatedBPTT);
    network =
        rule(Rule.ERROR_BASED).inferenceRate(1).steps(2).outputVariance(1e9).build().wrap(network);
    Function<INDArray, INDArray> early =
        array ->
            array.get(NDArrayIndex.all(), NDArrayIndex.all(), NDArrayIndex.interval(0, 2)).dup();
    Function<INDArray, INDArray> late =
        array ->
            array.get(NDArrayIndex.all(), NDArrayIndex.all(), NDArrayIndex.interval(2, 4)).dup();
    gradientOf(
        network, new DataSet(early.apply(data.getFeatures()), early.apply(data.getLabels())));
    network.updateRnnStateWithTBPTTState();
    Map<String, INDArray> state = network.rnnGetPreviousState(0);
    INDArray actual =
        gradientOf(
                network, new DataSet(late.apply(data.getFeatures()), late.apply(data.getLabels())))
            .get("0_W");

    MultiLayerNetwork stock = model.get();
    assertClose(
        actual,
        finiteDifferences(
            stock.getParam("0_W"),
            () -> {
              stock.rnnSetPreviousState(0, Maps.transformValues(state, INDArray::dup));
              return -Transforms.log(stock.rnnTimeStep(late.apply(data.getFeatures())))
                  .muli(late.apply(data.getLabels()))
                  .sumNumber()
                  .doubleValue();
            }),
        1e-5);
  }
}
