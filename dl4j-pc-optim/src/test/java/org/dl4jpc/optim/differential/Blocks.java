package org.dl4jpc.optim.differential;

import org.apache.commons.lang3.ArrayUtils;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.DropoutLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.GravesLSTM;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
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
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;

/** Draws the hidden layers that have tuned predictors. Each may not fit its input. */
final class Blocks {
  private final Draw draw;
  private final int mostUnits;

  Blocks(Draw draw, int mostUnits) {
    this.draw = draw;
    this.mostUnits = mostUnits;
  }

  Layer after(InputType input) {
    Layer layer =
        draw.oneIn(4)
            ? anywhere(input instanceof InputType.InputTypeRecurrent)
            : input instanceof InputType.InputTypeConvolutional image
                ? overImages(image.getFormat())
                : input instanceof InputType.InputTypeRecurrent series
                    ? overSeries(series.getFormat())
                    : dense();
    return draw.oneIn(12)
        ? draw.of(new FrozenLayerWithBackprop(layer), new FrozenLayer(layer))
        : layer;
  }

  private int units() {
    return draw.between(1, mostUnits);
  }

  private <B extends BaseLayer.Builder<B>> B common(BaseLayer.Builder<B> builder) {
    if (draw.oneIn(8)) {
      builder.updater(Options.updater(draw));
    }
    return noisy(builder.activation(Options.activation(draw)));
  }

  private <B extends Layer.Builder<B>> B noisy(Layer.Builder<B> builder) {
    return builder.dropOut(draw.oneIn(8) ? 0.7 : 0);
  }

  private Layer dense() {
    return common(
            new DenseLayer.Builder()
                .nOut(units())
                .hasBias(!draw.oneIn(5))
                .hasLayerNorm(draw.oneIn(4)))
        .build();
  }

  /** Stock DL4J cannot train batch norm on a series. */
  private Layer anywhere(boolean series) {
    return switch (draw.between(0, series ? 2 : 4)) {
      case 0 -> dense();
      case 1 -> new ActivationLayer(Options.activation(draw));
      case 2 -> new DropoutLayer.Builder(0.7).build();
      default ->
          noisy(
                  new BatchNormalization.Builder()
                      .useLogStd(draw.oneIn(2))
                      .decay(draw.of(0.9, 0.5))
                      .eps(draw.of(1e-2, 1e-5))
                      .gamma(draw.of(1.0, 0.5))
                      .minibatch(!draw.oneIn(5)))
              .build();
    };
  }

  private Layer globalPooling() {
    return noisy(
            new GlobalPoolingLayer.Builder(draw.of(PoolingType.values()))
                .pnorm(draw.between(1, 3))
                .collapseDimensions(!draw.oneIn(6)))
        .build();
  }

  private ConvolutionMode mode() {
    return draw.of(
        ConvolutionMode.Truncate,
        ConvolutionMode.Same,
        ConvolutionMode.Truncate,
        ConvolutionMode.Strict);
  }

  private int[] rarely(int least, int most) {
    return draw.oneIn(3) ? draw.pair(least, most) : new int[] {least, least};
  }

  private <B extends ConvolutionLayer.BaseConvBuilder<B>> B sliding(
      ConvolutionLayer.BaseConvBuilder<B> builder) {
    ConvolutionMode mode = mode();
    return common(
        builder
            .kernelSize(draw.pair(1, 3))
            .stride(rarely(1, 3))
            .dilation(rarely(1, 2))
            .padding(mode == ConvolutionMode.Same ? new int[2] : rarely(0, 2))
            .convolutionMode(mode)
            .hasBias(!draw.oneIn(5)));
  }

  private Layer overImages(CNN2DFormat format) {
    return switch (draw.between(0, 11)) {
      case 0, 1, 2 ->
          sliding(new ConvolutionLayer.Builder().nOut(units()).dataFormat(format)).build();
      case 3 ->
          sliding(
                  new DepthwiseConvolution2D.Builder()
                      .depthMultiplier(draw.between(1, 2))
                      .dataFormat(format))
              .build();
      case 4 ->
          sliding(
                  new SeparableConvolution2D.Builder()
                      .nOut(units())
                      .depthMultiplier(draw.between(1, 2))
                      .dataFormat(format))
              .build();
      case 5 -> sliding(new Deconvolution2D.Builder().nOut(units()).dataFormat(format)).build();
      case 6, 7 -> pooling(format);
      case 8 -> globalPooling();
      case 9 -> noisy(new Upsampling2D.Builder().size(draw.pair(1, 2)).dataFormat(format)).build();
      case 10 ->
          noisy(
                  new ZeroPaddingLayer.Builder(ArrayUtils.addAll(draw.pair(0, 2), draw.pair(0, 2)))
                      .dataFormat(format))
              .build();
      default ->
          noisy(
                  new Cropping2D.Builder(ArrayUtils.addAll(draw.pair(0, 1), draw.pair(0, 1)))
                      .dataFormat(format))
              .build();
    };
  }

  private Layer pooling(CNN2DFormat format) {
    ConvolutionMode mode = mode();
    int[] kernel = draw.pair(1, 3);
    int[] padding =
        mode == ConvolutionMode.Same || !draw.oneIn(3)
            ? new int[2]
            : new int[] {kernel[0] / 2, kernel[1] / 2};
    return noisy(
            new SubsamplingLayer.Builder(draw.of(PoolingType.MAX, PoolingType.AVG))
                .kernelSize(kernel)
                .stride(draw.pair(1, 2))
                .padding(padding)
                .dilation(rarely(1, 2))
                .convolutionMode(mode)
                .avgPoolIncludePadInDivisor(draw.oneIn(2))
                .dataFormat(format))
        .build();
  }

  @SuppressWarnings("deprecation") // GravesLSTM.
  private Layer recurrent(RNNFormat format) {
    IActivation gates = draw.oneIn(4) ? Options.activation(draw) : new ActivationSigmoid();
    return switch (draw.between(0, 2)) {
      case 0 -> common(new SimpleRnn.Builder().nOut(units()).dataFormat(format)).build();
      case 1 ->
          common(new LSTM.Builder().nOut(units()).gateActivationFunction(gates).dataFormat(format))
              .build();
      default ->
          common(
                  new GravesLSTM.Builder()
                      .nOut(units())
                      .gateActivationFunction(gates)
                      .dataFormat(format))
              .build();
    };
  }

  private Layer overSeries(RNNFormat format) {
    return switch (draw.between(0, format == RNNFormat.NWC ? 4 : 12)) {
      case 0, 1 -> recurrent(format);
      case 2 -> bidirectional(format);
      case 3, 4 -> new LastTimeStep(draw.oneIn(4) ? bidirectional(format) : recurrent(format));
      case 5 -> globalPooling();
      case 6 -> attention();
      case 7, 8 -> convolution();
      case 9 -> poolingOfSeries();
      case 10 -> noisy(new Upsampling1D.Builder(draw.between(1, 3))).build();
      case 11 -> noisy(new ZeroPadding1DLayer.Builder(draw.pair(0, 2))).build();
      default -> noisy(new Cropping1D.Builder(draw.pair(0, 1))).build();
    };
  }

  private Layer bidirectional(RNNFormat format) {
    return new Bidirectional(draw.of(Bidirectional.Mode.values()), recurrent(format));
  }

  private Layer attention() {
    int heads = draw.between(1, 3);
    return noisy(
            draw.oneIn(4)
                ? new SelfAttentionLayer.Builder().nHeads(1).projectInput(false)
                : new SelfAttentionLayer.Builder()
                    .nOut(heads * units())
                    .nHeads(heads)
                    .projectInput(true))
        .build();
  }

  private Layer convolution() {
    ConvolutionMode mode = draw.oneIn(4) ? ConvolutionMode.Causal : mode();
    return common(
            new Convolution1DLayer.Builder()
                .nOut(units())
                .kernelSize(draw.between(1, 3))
                .stride(rarely(1, 2)[0])
                .dilation(rarely(1, 2)[0], 1)
                .padding(mode == ConvolutionMode.Truncate ? rarely(0, 2)[0] : 0)
                .convolutionMode(mode)
                .hasBias(!draw.oneIn(5)))
        .build();
  }

  private Layer poolingOfSeries() {
    ConvolutionMode mode = mode();
    int kernel = draw.between(1, 3);
    return noisy(
            new Subsampling1DLayer.Builder(
                    draw.of(SubsamplingLayer.PoolingType.MAX, SubsamplingLayer.PoolingType.AVG),
                    kernel,
                    draw.between(1, 2))
                .padding(mode != ConvolutionMode.Same && draw.oneIn(3) ? kernel / 2 : 0)
                .convolutionMode(mode))
        .build();
  }
}
