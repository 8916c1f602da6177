package org.dl4jpc.optim.internal.dl4j.tuned;

import static org.dl4jpc.optim.testing.Batches.noise;
import static org.dl4jpc.optim.testing.Nets.dense;

import java.util.Arrays;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.DropoutLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingSequenceLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.GravesLSTM;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.conf.layers.SelfAttentionLayer;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.deeplearning4j.nn.conf.layers.Subsampling1DLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.Upsampling1D;
import org.deeplearning4j.nn.conf.layers.Upsampling2D;
import org.deeplearning4j.nn.conf.layers.ZeroPadding1DLayer;
import org.deeplearning4j.nn.conf.layers.ZeroPaddingLayer;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping1D;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping2D;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.RelaxedDenseLayer;
import org.dl4jpc.layers.SelfPredictionLayer;
import org.dl4jpc.layers.ValueLayer;
import org.dl4jpc.layers.Wiring;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossBinaryXENT;
import org.nd4j.linalg.lossfunctions.impl.LossCosineProximity;
import org.nd4j.linalg.lossfunctions.impl.LossHinge;
import org.nd4j.linalg.lossfunctions.impl.LossKLD;
import org.nd4j.linalg.lossfunctions.impl.LossL1;
import org.nd4j.linalg.lossfunctions.impl.LossL2;
import org.nd4j.linalg.lossfunctions.impl.LossMAE;
import org.nd4j.linalg.lossfunctions.impl.LossMAPE;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;
import org.nd4j.linalg.lossfunctions.impl.LossMSLE;
import org.nd4j.linalg.lossfunctions.impl.LossPoisson;
import org.nd4j.linalg.lossfunctions.impl.LossSparseMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossSquaredHinge;

/** The layers that must have a tuned predictor, in the settings that tell their paths apart. */
@SuppressWarnings("deprecation") // GravesLSTM.
final class Subjects {
  /** The input's shape begins with four examples. A mask is the layer's feature or label mask. */
  record Subject(String name, InputType input, Supplier<Layer> layer, INDArray mask) {
    Subject masked(INDArray given) {
      return new Subject(name + ", masked", input, layer, given);
    }
  }

  private static final InputType ROWS = InputType.feedForward(5);
  private static final InputType SERIES = InputType.recurrent(3, 6);
  private static final InputType IMAGES = InputType.convolutional(7, 6, 2);

  /** Padding after, before, nowhere and in the middle. */
  private static final INDArray TIMES =
      Nd4j.createFromArray(
          new float[][] {
            {1, 1, 1, 1, 0, 0}, {0, 0, 1, 1, 1, 1}, {1, 1, 1, 1, 1, 1}, {1, 0, 1, 1, 1, 0}
          });

  private static final INDArray EXAMPLES = Nd4j.createFromArray(new float[][] {{1}, {0}, {1}, {1}});

  private Subjects() {}

  private static Subject of(String name, InputType input, Supplier<Layer> layer) {
    return new Subject(name, input, layer, null);
  }

  private static Stream<Subject> alsoMasked(INDArray mask, Subject... subjects) {
    return Arrays.stream(subjects).flatMap(subject -> Stream.of(subject, subject.masked(mask)));
  }

  static Stream<Subject> all() {
    return Stream.of(
            Arrays.stream(Activation.values())
                .filter(f -> f != Activation.RRELU)
                .map(
                    f ->
                        of(
                            "dense " + f,
                            ROWS,
                            () -> new DenseLayer.Builder().nOut(4).activation(f).build())),
            Arrays.stream(CNN2DFormat.values()).flatMap(Subjects::images),
            Arrays.stream(RNNFormat.values()).flatMap(Subjects::recurrent),
            Arrays.stream(PoolingType.values()).flatMap(Subjects::globalPooling),
            Arrays.stream(ConvolutionMode.values()).flatMap(Subjects::alongSeries),
            others(),
            outputs())
        .flatMap(subjects -> subjects);
  }

  private static Stream<Subject> images(CNN2DFormat format) {
    InputType input = InputType.convolutional(7, 6, 2, format);
    Stream<Subject> windows =
        Stream.of(ConvolutionMode.Truncate, ConvolutionMode.Same)
            .flatMap(
                mode ->
                    Stream.of(1, 2)
                        .flatMap(
                            stride -> {
                              String how = " " + format + " " + mode + " " + stride;
                              return Stream.of(
                                  of(
                                      "convolution" + how,
                                      input,
                                      () ->
                                          new ConvolutionLayer.Builder(3, 2)
                                              .stride(stride, stride)
                                              .convolutionMode(mode)
                                              .nOut(3)
                                              .build()),
                                  of(
                                      "dilated" + how,
                                      input,
                                      () ->
                                          new ConvolutionLayer.Builder(2, 3)
                                              .stride(stride, 1)
                                              .dilation(2, 2)
                                              .convolutionMode(mode)
                                              .hasBias(false)
                                              .nOut(3)
                                              .build()),
                                  of(
                                      "pointwise" + how,
                                      input,
                                      () ->
                                          new ConvolutionLayer.Builder(1, 1)
                                              .stride(stride, stride)
                                              .convolutionMode(mode)
                                              .nOut(3)
                                              .build()),
                                  of(
                                      "depthwise" + how,
                                      input,
                                      () ->
                                          new DepthwiseConvolution2D.Builder(3, 2)
                                              .stride(stride, stride)
                                              .depthMultiplier(3)
                                              .convolutionMode(mode)
                                              .dataFormat(format)
                                              .build()),
                                  of(
                                      "separable" + how,
                                      input,
                                      () ->
                                          new SeparableConvolution2D.Builder(3, 2)
                                              .stride(stride, stride)
                                              .depthMultiplier(3)
                                              .convolutionMode(mode)
                                              .nOut(4)
                                              .build()),
                                  of(
                                      "transposed" + how,
                                      input,
                                      () ->
                                          new Deconvolution2D.Builder(3, 2)
                                              .stride(stride, stride)
                                              .convolutionMode(mode)
                                              .nOut(3)
                                              .build()),
                                  of(
                                      "max pooling" + how,
                                      input,
                                      () ->
                                          new SubsamplingLayer.Builder(PoolingType.MAX)
                                              .kernelSize(3, 2)
                                              .stride(stride, stride)
                                              .convolutionMode(mode)
                                              .build()),
                                  of("average" + how, input, () -> average(stride, mode, true)),
                                  of(
                                      "average without padding" + how,
                                      input,
                                      () -> average(stride, mode, false)));
                            }));
    return Stream.concat(
        windows,
        Stream.of(
            of(
                "padded convolution " + format,
                input,
                () ->
                    new ConvolutionLayer.Builder(3, 3)
                        .padding(4, 1)
                        .nOut(1)
                        .dropOut(format == CNN2DFormat.NCHW ? 0.6 : 0)
                        .build()),
            of(
                "depthwise with dropout " + format,
                input,
                () ->
                    new DepthwiseConvolution2D.Builder(2, 2)
                        .dataFormat(format)
                        .dropOut(0.6)
                        .build()),
            of(
                "separable with dropout " + format,
                input,
                () -> new SeparableConvolution2D.Builder(2, 2).nOut(2).dropOut(0.6).build()),
            of(
                "padded transposed " + format,
                input,
                () -> new Deconvolution2D.Builder(3, 3).padding(1, 0).nOut(1).dropOut(0.6).build()),
            of(
                "padded pooling " + format,
                input,
                () -> new SubsamplingLayer.Builder().kernelSize(3, 3).padding(1, 1).build()),
            of(
                "zero padding " + format,
                input,
                () -> new ZeroPaddingLayer.Builder(1, 2, 0, 3).build()),
            of("cropping " + format, input, () -> new Cropping2D.Builder(1, 2, 0, 3).build()),
            of(
                "upsampling " + format,
                input,
                () -> new Upsampling2D.Builder().size(new int[] {2, 3}).build()),
            of(
                "batch norm " + format,
                input,
                () -> new BatchNormalization.Builder().gamma(0.5).build()),
            of("activation " + format, input, () -> new ActivationLayer(Activation.ELU)),
            of("flatten " + format, input, () -> dense(3))));
  }

  private static Layer average(int stride, ConvolutionMode mode, boolean withPadding) {
    SubsamplingLayer layer =
        new SubsamplingLayer.Builder(PoolingType.AVG)
            .kernelSize(2, 3)
            .stride(stride, stride)
            .convolutionMode(mode)
            .build();
    layer.setAvgPoolIncludePadInDivisor(withPadding);
    return layer;
  }

  private static Stream<Subject> recurrent(RNNFormat format) {
    InputType input = InputType.recurrent(3, 6, format);
    Supplier<Layer> lstm = () -> new LSTM.Builder().nOut(4).dataFormat(format).build();
    Stream<Subject> modes =
        Arrays.stream(Bidirectional.Mode.values())
            .map(
                mode ->
                    of(
                        "bidirectional " + mode + " " + format,
                        input,
                        () -> new Bidirectional(mode, lstm.get())));
    return Stream.concat(
        modes,
        alsoMasked(
            TIMES,
            of("LSTM " + format, input, lstm),
            of(
                "peepholes " + format,
                input,
                () ->
                    new GravesLSTM.Builder()
                        .nOut(4)
                        .gateActivationFunction(Activation.HARDSIGMOID)
                        .activation(Activation.SOFTSIGN)
                        .dataFormat(format)
                        .build()),
            of(
                "simple " + format,
                input,
                () -> new SimpleRnn.Builder().nOut(4).dataFormat(format).build()),
            of(
                "both ways " + format,
                input,
                () ->
                    new Bidirectional(new SimpleRnn.Builder().nOut(4).dataFormat(format).build())),
            of("last step " + format, input, () -> new LastTimeStep(lstm.get())),
            of(
                "last step of both ways " + format,
                input,
                () -> new LastTimeStep(new Bidirectional(lstm.get()))),
            of("dense over time " + format, input, () -> dense(4)),
            of(
                "series output " + format,
                input,
                () ->
                    new RnnOutputLayer.Builder(LossFunction.MCXENT)
                        .activation(Activation.SOFTMAX)
                        .nOut(3)
                        .dataFormat(format)
                        .build()),
            of(
                "series output with dropout " + format,
                input,
                () ->
                    new RnnOutputLayer.Builder(LossFunction.MSE)
                        .activation(Activation.TANH)
                        .nOut(3)
                        .dropOut(0.6)
                        .dataFormat(format)
                        .build())));
  }

  private static Stream<Subject> globalPooling(PoolingType type) {
    Supplier<Layer> pooling = () -> new GlobalPoolingLayer.Builder(type).pnorm(3).build();
    INDArray lines = Nd4j.ones(4, 1, 7, 1).putScalar(6, 0).putScalar(7, 0);
    return Stream.of(
            alsoMasked(TIMES, of("global " + type + " of series", SERIES, pooling)),
            alsoMasked(lines, of("global " + type + " of images", IMAGES, pooling)),
            Stream.of(
                of(
                    "global " + type + " with the channels last",
                    InputType.convolutional(7, 6, 2, CNN2DFormat.NHWC),
                    pooling),
                of(
                    "global " + type + " that keeps its axes",
                    IMAGES,
                    () -> new GlobalPoolingLayer.Builder(type).collapseDimensions(false).build())))
        .flatMap(subjects -> subjects);
  }

  private static Stream<Subject> alongSeries(ConvolutionMode mode) {
    return Stream.of(
        of(
            "1D convolution " + mode,
            SERIES,
            () ->
                new Convolution1DLayer.Builder(2, 2)
                    .convolutionMode(mode)
                    .nOut(4)
                    .dropOut(0.6)
                    .build()),
        of(
            "dilated 1D convolution " + mode,
            SERIES,
            () ->
                new Convolution1DLayer.Builder(3, 1, mode == ConvolutionMode.Truncate ? 1 : 0)
                    .dilation(2, 1)
                    .convolutionMode(mode)
                    .nOut(4)
                    .build()));
  }

  private static Stream<Subject> others() {
    return Stream.of(
            alsoMasked(
                EXAMPLES,
                of(
                    "dense with dropout",
                    ROWS,
                    () -> new DenseLayer.Builder().nOut(4).dropOut(0.6).build()),
                of("dropout", ROWS, () -> new DropoutLayer(0.6)),
                of(
                    "layer norm",
                    ROWS,
                    () ->
                        new DenseLayer.Builder().nOut(4).hasLayerNorm(true).gainInit(1.5).build()),
                of(
                    "embedding",
                    InputType.feedForward(5),
                    () -> new EmbeddingLayer.Builder().nIn(5).nOut(3).hasBias(true).build())),
            alsoMasked(
                TIMES,
                of(
                    "embedded series",
                    InputType.feedForward(6),
                    () -> new EmbeddingSequenceLayer.Builder().nIn(5).nOut(3).build()),
                of(
                    "attention",
                    SERIES,
                    () ->
                        new SelfAttentionLayer.Builder()
                            .nHeads(2)
                            .headSize(4)
                            .nOut(5)
                            .projectInput(true)
                            .build()),
                of(
                    "bare attention",
                    SERIES,
                    () ->
                        new SelfAttentionLayer.Builder()
                            .nHeads(1)
                            .nIn(3)
                            .nOut(3)
                            .projectInput(false)
                            .build()),
                of(
                    "both ways with dropout",
                    SERIES,
                    () -> new Bidirectional(new LSTM.Builder().nOut(4).dropOut(0.6).build())),
                of(
                    "LSTM with dropout",
                    SERIES,
                    () -> new LSTM.Builder().nOut(4).dropOut(0.6).build()),
                of(
                    "frozen LSTM",
                    SERIES,
                    () -> new FrozenLayerWithBackprop(new LSTM.Builder().nOut(4).build()))),
            Stream.of(
                of(
                    "1D pooling",
                    SERIES,
                    () ->
                        new Subsampling1DLayer.Builder(SubsamplingLayer.PoolingType.MAX, 3, 2)
                            .build()),
                of("1D upsampling", SERIES, () -> new Upsampling1D.Builder(2).build()),
                of("1D padding", SERIES, () -> new ZeroPadding1DLayer(1, 2)),
                of("1D cropping", SERIES, () -> new Cropping1D(1, 2)),
                of(
                    "fold and convolution",
                    InputType.convolutionalFlat(3, 4, 2),
                    () -> new ConvolutionLayer.Builder(2, 2).nOut(2).build()),
                of("images as a series", IMAGES, () -> new SimpleRnn.Builder().nOut(2).build()),
                of(
                    "batch norm of rows",
                    ROWS,
                    () ->
                        new BatchNormalization.Builder()
                            .gamma(1.5)
                            .beta(0.5)
                            .useLogStd(false)
                            .build()),
                of(
                    "frozen batch norm",
                    IMAGES,
                    () ->
                        new FrozenLayerWithBackprop(
                            new BatchNormalization.Builder().gamma(1.5).build())),
                of(
                    "frozen with dropout",
                    ROWS,
                    () -> new FrozenLayer(new DenseLayer.Builder().nOut(4).dropOut(0.6).build())),
                of("value layer", ROWS, ValueLayer::new),
                of(
                    "learned value layer",
                    ROWS,
                    () -> new ValueLayer.Builder().precision(Precision.full()).build()),
                of("latent layer", ROWS, () -> new LatentLayer.Builder().build())),
            IntStream.range(0, 8)
                .mapToObj(
                    options ->
                        of(
                            "relaxed " + options,
                            ROWS,
                            () ->
                                new RelaxedDenseLayer.Builder()
                                    .feedbackWeights(options % 2 == 1)
                                    .feedbackDerivative(options / 2 % 2 == 1)
                                    .errorConnections(options / 4 == 1)
                                    .nOut(3)
                                    .build())))
        .flatMap(subjects -> subjects);
  }

  private static Subject output(ILossFunction loss, Activation activation) {
    return of(
        loss + " after " + activation,
        ROWS,
        () ->
            new OutputLayer.Builder(loss)
                .activation(activation)
                .nOut(3)
                .dropOut(
                    activation == Activation.IDENTITY || activation == Activation.SOFTPLUS
                        ? 0.6
                        : 0)
                .build());
  }

  private static Subject gaussian(Precision precision) {
    return of(
        "Gaussian " + precision,
        ROWS,
        () ->
            new GaussianOutputLayer.Builder()
                .precision(precision)
                .activation(Activation.TANH)
                .nOut(3)
                .build());
  }

  private static Stream<Subject> outputs() {
    INDArray weights = Nd4j.createFromArray(new double[][] {{1, 5, 0.25}});
    return Stream.of(
            alsoMasked(
                EXAMPLES,
                output(new LossMCXENT(), Activation.SOFTMAX),
                output(new LossMCXENT(weights), Activation.SOFTMAX),
                output(new LossSparseMCXENT(), Activation.SOFTMAX),
                output(new LossMSE(), Activation.IDENTITY),
                output(new LossMSE(), Activation.SOFTMAX),
                output(new LossHinge(), Activation.TANH),
                of(
                    "loss layer",
                    ROWS,
                    () ->
                        new LossLayer.Builder(LossFunction.MSE)
                            .activation(Activation.IDENTITY)
                            .build())),
            alsoMasked(
                noise(1, 4, 3).gt(0).castTo(DataType.FLOAT),
                output(new LossL2(weights), Activation.SOFTPLUS),
                output(new LossBinaryXENT(), Activation.SIGMOID),
                output(new LossBinaryXENT(weights), Activation.HARDSIGMOID),
                output(new LossMAE(), Activation.IDENTITY)),
            Stream.of(
                    new LossMAE(),
                    new LossL1(),
                    new LossSquaredHinge(),
                    new LossKLD(),
                    new LossPoisson(),
                    new LossMAPE(),
                    new LossMSLE(),
                    new LossCosineProximity())
                .flatMap(
                    loss ->
                        Stream.of(
                            output(loss, Activation.SIGMOID), output(loss, Activation.SOFTPLUS))),
            Stream.of(
                of(
                    "image loss",
                    IMAGES,
                    () ->
                        new CnnLossLayer.Builder(LossFunction.MCXENT)
                            .activation(Activation.SOFTMAX)
                            .build()),
                of(
                    "series loss",
                    SERIES,
                    () ->
                        new RnnLossLayer.Builder(LossFunction.XENT)
                            .activation(Activation.SIGMOID)
                            .build())),
            alsoMasked(
                EXAMPLES,
                gaussian(Precision.fixed(3)),
                gaussian(Precision.perUnit()),
                gaussian(Precision.full()),
                of("self-prediction", ROWS, () -> new SelfPredictionLayer.Builder().build()),
                of(
                    "flow",
                    ROWS,
                    () ->
                        new SelfPredictionLayer.Builder()
                            .wiring(Wiring.earlier())
                            .activation(Activation.TANH)
                            .precision(Precision.perUnit())
                            .hasBias(false)
                            .build()),
                of(
                    "prior",
                    ROWS,
                    () ->
                        new SelfPredictionLayer.Builder()
                            .wiring(Wiring.none())
                            .precision(Precision.full())
                            .build())),
            Stream.of(Precision.fixed(3), Precision.perUnit())
                .map(
                    precision ->
                        gaussian(precision).masked(noise(1, 4, 3).gt(0).castTo(DataType.FLOAT))))
        .flatMap(subjects -> subjects);
  }
}
