package org.dl4jpc.optim.matrix;

import static org.dl4jpc.optim.matrix.Case.between;
import static org.dl4jpc.optim.matrix.Case.head;
import static org.dl4jpc.optim.matrix.Case.layers;
import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Batches.series;
import static org.dl4jpc.optim.testing.Batches.shares;
import static org.dl4jpc.optim.testing.Nets.base;
import static org.dl4jpc.optim.testing.Nets.chain;
import static org.dl4jpc.optim.testing.Nets.dense;
import static org.dl4jpc.optim.testing.Nets.initialised;
import static org.dl4jpc.optim.testing.Nets.lstm;
import static org.dl4jpc.optim.testing.Nets.softmax;
import static org.dl4jpc.optim.testing.Nets.softmaxSeries;

import java.util.Arrays;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.BackpropType;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.Convolution1D;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.GravesBidirectionalLSTM;
import org.deeplearning4j.nn.conf.layers.GravesLSTM;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LearnedSelfAttentionLayer;
import org.deeplearning4j.nn.conf.layers.LocallyConnected1D;
import org.deeplearning4j.nn.conf.layers.Pooling1D;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.RecurrentAttentionLayer;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.conf.layers.SelfAttentionLayer;
import org.deeplearning4j.nn.conf.layers.Subsampling1DLayer;
import org.deeplearning4j.nn.conf.layers.Upsampling1D;
import org.deeplearning4j.nn.conf.layers.ZeroPadding1DLayer;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping1D;
import org.deeplearning4j.nn.conf.layers.misc.RepeatVector;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.conf.layers.recurrent.TimeDistributed;
import org.deeplearning4j.nn.conf.layers.util.MaskLayer;
import org.deeplearning4j.nn.conf.layers.util.MaskZeroLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jpc.optim.testing.Nets;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Layers for time series, with masks and truncated BPTT. */
@SuppressWarnings("deprecation") // The Graves layers are still in users' models.
final class SeriesCases {
  private static final RNNFormat NCW = RNNFormat.NCW;

  private SeriesCases() {}

  static Stream<Case> all() {
    return Stream.of(
            Arrays.stream(RNNFormat.values()).flatMap(SeriesCases::bothOrders),
            featuresFirst(),
            masksAndSegments())
        .flatMap(cases -> cases);
  }

  private static SimpleRnn first(RNNFormat order) {
    return new SimpleRnn.Builder().nOut(4).dataFormat(order).build();
  }

  private static LSTM cell(RNNFormat order) {
    return new LSTM.Builder().nOut(2).dataFormat(order).build();
  }

  private static RnnOutputLayer seriesHead(RNNFormat order) {
    return new RnnOutputLayer.Builder(LossFunction.MSE).nOut(2).dataFormat(order).build();
  }

  private static Case toSeries(String name, RNNFormat order, Supplier<Layer> layer) {
    return Case.on(
        name + ", " + order,
        InputType.recurrent(3, 6, order),
        () -> between(first(order), seriesHead(order), layer.get()));
  }

  private static Case toRow(String name, Supplier<Layer> layer) {
    return Case.on(name, InputType.recurrent(3, 6), () -> between(first(NCW), head(), layer.get()));
  }

  private static Convolution1DLayer convolution1d(ConvolutionMode mode, RNNFormat order) {
    return new Convolution1DLayer.Builder()
        .kernelSize(2)
        .nOut(3)
        .convolutionMode(mode)
        .rnnDataFormat(order)
        .build();
  }

  private static Stream<Case> bothOrders(RNNFormat order) {
    return Stream.of(
            Arrays.stream(ConvolutionMode.values())
                .map(
                    mode ->
                        toSeries("1D convolution, " + mode, order, () -> convolution1d(mode, order))
                            .stockCannot(
                                order == NCW
                                    ? null
                                    : "its backward pass fails with the features last")),
            Arrays.stream(Bidirectional.Mode.values())
                .map(
                    mode ->
                        toSeries(
                            "Bidirectional, " + mode,
                            order,
                            () -> new Bidirectional(mode, cell(order)))),
            Stream.of(
                toSeries("LSTM", order, () -> cell(order)),
                toSeries(
                    "Graves LSTM",
                    order,
                    () -> new GravesLSTM.Builder().nOut(2).dataFormat(order).build()),
                toSeries(
                    "Graves bidirectional LSTM",
                    order,
                    () -> new GravesBidirectionalLSTM.Builder().nOut(2).dataFormat(order).build()),
                toSeries(
                    "Time-distributed dense", order, () -> new TimeDistributed(dense(3), order)),
                Case.on(
                    "Loss for each time, " + order,
                    InputType.recurrent(3, 4, order),
                    () ->
                        layers(
                            first(order),
                            new RnnLossLayer.Builder(LossFunction.MSE).dataFormat(order).build()))))
        .flatMap(cases -> cases);
  }

  private static Stream<Case> featuresFirst() {
    return Stream.concat(
        Arrays.stream(ConvolutionMode.values())
            .map(
                mode ->
                    toSeries(
                        "1D pooling, " + mode,
                        NCW,
                        () ->
                            new Subsampling1DLayer.Builder()
                                .kernelSize(2)
                                .stride(2)
                                .convolutionMode(mode)
                                .build())),
        Stream.of(
            toSeries(
                "1D convolution under its other name",
                NCW,
                () ->
                    ImageCases.renamed(
                        new Convolution1D(), convolution1d(ConvolutionMode.Same, NCW))),
            toSeries(
                "1D pooling under its other name",
                NCW,
                () ->
                    ImageCases.renamed(
                        new Pooling1D(),
                        new Subsampling1DLayer.Builder().kernelSize(2).stride(2).build())),
            toSeries(
                "1D locally connected",
                NCW,
                () -> new LocallyConnected1D.Builder().kernelSize(2).nOut(2).build()),
            toSeries("1D upsampling", NCW, () -> new Upsampling1D.Builder(2).build()),
            toSeries("1D zero padding", NCW, () -> new ZeroPadding1DLayer.Builder(1, 2).build()),
            toSeries("1D cropping", NCW, () -> new Cropping1D(1, 1)),
            toSeries("Dense between series", NCW, () -> dense(3)),
            toSeries(
                    "Batch norm between series",
                    NCW,
                    () -> new BatchNormalization.Builder().build())
                .stockCannot("it takes the examples for channels"),
            toSeries(
                "Self-attention",
                NCW,
                () ->
                    new SelfAttentionLayer.Builder().nOut(4).nHeads(2).projectInput(true).build()),
            toSeries(
                    "Learned self-attention",
                    NCW,
                    () ->
                        new LearnedSelfAttentionLayer.Builder()
                            .nOut(4)
                            .nHeads(2)
                            .nQueries(2)
                            .projectInput(true)
                            .build())
                .stockCannot("its forward pass fails in `scatter_update`"),
            toSeries(
                "Recurrent attention",
                NCW,
                () ->
                    new RecurrentAttentionLayer.Builder()
                        .nIn(4)
                        .nOut(4)
                        .nHeads(1)
                        .projectInput(false)
                        .hasBias(false)
                        .build()),
            toSeries(
                "Mask of zeros",
                NCW,
                () -> new MaskZeroLayer(new LSTM.Builder().nIn(4).nOut(2).build(), 0)),
            toSeries(
                "Bidirectional with dropout",
                NCW,
                () -> new Bidirectional(new LSTM.Builder().nOut(2).dropOut(0.7).build())),
            toRow("Last time step", () -> new LastTimeStep(cell(NCW))),
            toRow(
                "Global pooling over time",
                () -> new GlobalPoolingLayer.Builder(PoolingType.PNORM).build()),
            Case.on(
                "Repeated vector",
                InputType.feedForward(4),
                () ->
                    layers(
                        dense(3),
                        new RepeatVector.Builder<>().repetitionFactor(3).build(),
                        cell(NCW),
                        seriesHead(NCW)))));
  }

  /** The first example ends early; from time 5 on, all are masked. */
  static MultiDataSet masked(long seed, boolean labelsInTime) {
    INDArray mask =
        Nd4j.createFromArray(
            new double[][] {{1, 1, 0, 0, 0, 0, 0}, {1, 1, 1, 1, 1, 0, 0}, {1, 1, 1, 1, 1, 0, 0}});
    DataSet data = series(seed, 7);
    return new DataSet(
            data.getFeatures(),
            labelsInTime ? data.getLabels() : shares(seed, 3, 3),
            mask,
            labelsInTime ? mask.dup() : null)
        .toMultiDataSet();
  }

  static MultiLayerNetwork truncated(int window) {
    return initialised(
        base()
            .list(cell(NCW), new GravesLSTM.Builder().nOut(3).build(), softmaxSeries(3))
            .setInputType(InputType.recurrent(4))
            .backpropType(BackpropType.TruncatedBPTT)
            .tBPTTLength(window)
            .build());
  }

  private static Stream<Case> masksAndSegments() {
    InputType input = InputType.recurrent(4);
    String jacobian =
        "uses the true Jacobian, where stock DL4J differentiates each segment from a blank state";
    return Stream.of(
        Case.withData(
            "Feature and label masks",
            () ->
                chain(
                    base(),
                    input,
                    cell(NCW),
                    dense(3),
                    new MaskLayer(),
                    cell(NCW),
                    softmaxSeries(3)),
            seed -> masked(seed, true)),
        Case.withData(
            "Masks in a graph",
            () -> lstm(base()).toComputationGraph(),
            seed -> masked(seed, true)),
        Case.withData(
            "Masked pooling over time",
            () ->
                chain(
                    base(),
                    input,
                    new Bidirectional(cell(NCW)),
                    new GlobalPoolingLayer.Builder(PoolingType.AVG).build(),
                    dense(3),
                    softmax(3)),
            seed -> masked(seed, false)),
        Case.withData(
            "Label mask for each example",
            Nets::mlp,
            seed ->
                new DataSet(
                        noise(seed, 3, 4),
                        shares(seed, 3, 3),
                        null,
                        Nd4j.createFromArray(1.0, 0, 1).reshape(3, 1))
                    .toMultiDataSet()),
        Case.withData(
                "Truncated BPTT, 7 steps in windows of 3",
                () -> truncated(3),
                seed -> series(seed, 7).toMultiDataSet())
            .strictDiffers(jacobian),
        Case.withData(
            "Truncated BPTT with a fully masked segment",
            () -> truncated(5),
            seed -> masked(seed, true)),
        Case.withData(
                "Truncated BPTT in a graph",
                () ->
                    initialised(
                        base()
                            .graphBuilder()
                            .addInputs("in")
                            .setInputTypes(input)
                            .addLayer("a", cell(NCW), "in")
                            .addLayer("b", first(NCW), "a")
                            .addLayer("out", softmaxSeries(3), "b")
                            .setOutputs("out")
                            .backpropType(BackpropType.TruncatedBPTT)
                            .tBPTTLength(3)),
                seed -> masked(seed, true))
            .strictDiffers(jacobian));
  }
}
