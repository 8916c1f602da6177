package org.dl4jpc.optim.matrix;

import static org.assertj.core.api.Assertions.assertThat;
import static org.dl4jpc.optim.matrix.Case.between;
import static org.dl4jpc.optim.matrix.Case.head;
import static org.dl4jpc.optim.matrix.Case.layers;
import static org.dl4jpc.optim.testing.Batches.images;
import static org.dl4jpc.optim.testing.Batches.series;
import static org.dl4jpc.optim.testing.Checks.onGeneralPredictors;
import static org.dl4jpc.optim.testing.Checks.rule;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.softmax;
import static org.dl4jpc.optim.testing.Nets.softmaxSeries;

import java.util.function.Supplier;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.GravesLSTM;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.conf.layers.util.MaskZeroLayer;
import org.dl4jpc.optim.Rule;
import org.dl4jpc.optim.testing.EnergySlopes;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.impl.ActivationELU;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/**
 * A rule that moves values needs the true Jacobian of every layer, whatever stock DL4J's backward
 * pass gives.
 */
class EnergyMatrixTest {
  static Stream<Case> cases() {
    InputType series = InputType.recurrent(4, 5);
    return Stream.concat(
        ModelMatrixTest.cases()
            .filter(row -> row.stockFault() == null && !row.name().equals("One-class output")),
        Stream.of(
            Case.on(
                "ELU with an alpha",
                InputType.feedForward(4),
                () ->
                    between(
                        dense(3),
                        head(),
                        new DenseLayer.Builder().nOut(3).activation(new ActivationELU(0.3)).build(),
                        new ActivationLayer(new ActivationELU(2)))),
            Case.on(
                "Dropout on a frozen layer",
                InputType.feedForward(4),
                () ->
                    between(
                        dense(3),
                        head(),
                        new FrozenLayerWithBackprop(
                            new DenseLayer.Builder().nOut(3).dropOut(0.5).build()))),
            Case.on(
                "A frozen activation",
                InputType.feedForward(4),
                () ->
                    between(
                        dense(3),
                        head(),
                        new FrozenLayerWithBackprop(new ActivationLayer(Activation.TANH)))),
            Case.on(
                "Dropout that errors do not pass",
                series,
                () ->
                    between(
                        new SimpleRnn.Builder().nOut(3).build(),
                        softmaxSeries(3),
                        new Convolution1DLayer.Builder(2).nOut(2).dropOut(0.5).build())),
            Case.on(
                "Dropout with the features last",
                InputType.recurrent(4, 5, RNNFormat.NWC),
                () ->
                    layers(
                        new LSTM.Builder().nOut(3).dropOut(0.5).build(),
                        new RnnOutputLayer.Builder(LossFunction.MSE).nOut(2).build()))));
  }

  @ParameterizedTest
  @MethodSource("cases")
  void gradientsAreThoseOfTheEnergy(Case row) {
    check(row);
  }

  private static void check(Case row) {
    MultiDataSet data = row.data().apply(1);
    Supplier<Model> wrapped = () -> rule(Rule.STRICT).build().wrapModel(row.model().get());
    assertThat(new EnergySlopes(wrapped.get(), data).mismatches()).as("%s", row).isEmpty();
    assertThat(onGeneralPredictors(() -> new EnergySlopes(wrapped.get(), data).mismatches()))
        .as("%s, general", row)
        .isEmpty();
  }

  /** A plain LSTM gets a mask only from a wrapper. */
  @Test
  @SuppressWarnings("deprecation") // GravesLSTM.
  void noErrorPassesAnLstmsPadding() {
    MultiDataSet gapped = series(1, 5).toMultiDataSet();
    gapped.setFeaturesMaskArrays(
        new INDArray[] {Nd4j.ones(DataType.DOUBLE, 3, 5).putScalar(1, 2, 0)});
    check(
        Case.withData(
            "a gap",
            () ->
                chain(
                    base(),
                    InputType.recurrent(4),
                    new GravesLSTM.Builder().nOut(3).build(),
                    softmaxSeries(3)),
            seed -> gapped));
    MultiDataSet padded = series(1, 5).toMultiDataSet();
    padded
        .getFeatures(0)
        .get(NDArrayIndex.point(1), NDArrayIndex.all(), NDArrayIndex.interval(0, 2))
        .assign(0);
    check(
        Case.withData(
            "zeros in front",
            () ->
                chain(
                    base(),
                    InputType.recurrent(4),
                    new MaskZeroLayer(
                        new LSTM.Builder()
                            .nIn(4)
                            .nOut(3)
                            .gateActivationFunction(Activation.SOFTSIGN)
                            .biasInit(0.3)
                            .build(),
                        0),
                    softmaxSeries(3)),
            seed -> padded));
  }

  /** DL4J's own code cannot do this, so only the tuned predictor is held to it. */
  @Test
  void aSeparableConvolutionOverOneChannelLeavesItsPointwiseWeightsOut() {
    Model separable =
        chain(
            base(),
            InputType.convolutional(6, 6, 2),
            new ConvolutionLayer.Builder(2, 2).nOut(1).build(),
            new SeparableConvolution2D.Builder(2, 2).depthMultiplier(2).nOut(2).build(),
            softmax(3));
    assertThat(
            new EnergySlopes(
                    rule(Rule.STRICT).build().wrapModel(separable), images(1).toMultiDataSet())
                .mismatches())
        .isEmpty();
  }
}
