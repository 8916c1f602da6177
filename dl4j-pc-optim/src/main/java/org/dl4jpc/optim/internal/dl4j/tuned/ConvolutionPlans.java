package org.dl4jpc.optim.internal.dl4j.tuned;

import static org.deeplearning4j.nn.params.DefaultParamInitializer.BIAS_KEY;
import static org.deeplearning4j.nn.params.DefaultParamInitializer.WEIGHT_KEY;
import static org.dl4jpc.optim.internal.dl4j.tuned.InputDropout.Manner.FORWARD_ONLY;
import static org.dl4jpc.optim.internal.dl4j.tuned.InputDropout.Manner.USUAL;

import java.util.Arrays;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.layers.Convolution1D;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.Convolution2D;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.deeplearning4j.nn.params.SeparableConvolutionParamInitializer;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.kernel.FilterLayout;
import org.dl4jpc.optim.internal.op.Op;
import org.dl4jpc.optim.internal.op.UnusedWeights;
import org.dl4jpc.optim.internal.op.Weights;
import org.dl4jpc.optim.internal.op.convolution.Convolution;
import org.dl4jpc.optim.internal.op.convolution.WindowSettings;
import org.dl4jpc.optim.internal.op.dense.Dense;
import org.dl4jpc.optim.internal.op.elementwise.Nonlinearity;
import org.dl4jpc.optim.internal.op.shape.Rearrange;
import org.jspecify.annotations.Nullable;

/**
 * The plans of the convolutions. Each works with the channels first, whatever the layer's format.
 */
final class ConvolutionPlans {
  private ConvolutionPlans() {}

  static void addTo(PlanRegistry registry) {
    registry.add(ConvolutionLayer.class, ConvolutionPlans::plain, Convolution2D.class);
    registry.add(Convolution1DLayer.class, ConvolutionPlans::alongSeries, Convolution1D.class);
    registry.add(DepthwiseConvolution2D.class, ConvolutionPlans::depthwise);
    registry.add(SeparableConvolution2D.class, ConvolutionPlans::separable);
    registry.add(Deconvolution2D.class, ConvolutionPlans::transposed);
  }

  private static WindowSettings sliding(ConvolutionLayer conf) {
    return new WindowSettings(
        conf.getKernelSize(),
        conf.getStride(),
        conf.getPadding(),
        conf.getDilation(),
        Plan.modeOf(conf.getConvolutionMode()));
  }

  private static Op convolve(Plan plan, Layer layer, ConvolutionLayer conf) {
    WindowSettings sliding = sliding(conf);
    Weights weights = Plan.matrix(layer, WEIGHT_KEY, conf.getNOut());
    return sliding.isPointwise()
        ? new Dense(weights, plan.kernels)
        : new Convolution(
            weights, conf.getNIn(), conf.getNOut(), sliding, false, plan.kernels::convolver);
  }

  private static @Nullable Plan overImages(
      Plan plan, Layer layer, ConvolutionLayer conf, InputDropout.Manner dropout, Op... maps) {
    boolean last = conf.getCnn2dDataFormat() == CNN2DFormat.NHWC;
    plan.ofRank(4).dropout(layer, dropout).channelsFirst(last);
    Arrays.stream(maps).forEach(plan::then);
    return finish(plan, layer, conf) == null ? null : plan.channelsBack(last);
  }

  private static @Nullable Plan finish(Plan plan, Layer layer, ConvolutionLayer conf) {
    return !Nonlinearity.covers(conf.getActivationFn())
        ? null
        : plan.activation(layer, conf.getActivationFn())
            .gradientOf(
                layer,
                BIAS_KEY,
                WEIGHT_KEY,
                SeparableConvolutionParamInitializer.POINT_WISE_WEIGHT_KEY);
  }

  /** With the channels last, DL4J cannot send errors back through dropout. */
  private static @Nullable Plan plain(Plan plan, Layer layer, ConvolutionLayer conf) {
    plan.onlyIf(
        (shape, pass) ->
            conf.getCnn2dDataFormat() == CNN2DFormat.NCHW
                || !pass.training()
                || Layers.isQuiet(layer));
    return overImages(plan, layer, conf, USUAL, convolve(plan, layer, conf));
  }

  /** With the features last, stock DL4J cannot train it. */
  private static @Nullable Plan alongSeries(Plan plan, Layer layer, Convolution1DLayer conf) {
    plan.ofRank(3).unmasked(layer).dropout(layer, FORWARD_ONLY);
    WindowSettings sliding = sliding(conf);
    if (conf.getConvolutionMode() == ConvolutionMode.Causal) {
      plan.then(
          Rearrange.padding(
              3,
              2,
              new int[] {(conf.getKernelSize()[0] - 1) * conf.getDilation()[0], 0},
              plan.kernels));
      sliding =
          new WindowSettings(
              conf.getKernelSize(),
              conf.getStride(),
              new int[] {0},
              conf.getDilation(),
              WindowSettings.Mode.TRUNCATE);
    }
    // Whatever shape its weights have, DL4J reads them by tap, channel and filter.
    FilterLayout layout =
        weights ->
            weights
                .as(conf.getKernelSize()[0], (int) conf.getNIn(), (int) conf.getNOut())
                .permute(2, 1, 0);
    plan.then(
        new Convolution(
            Plan.vector(layer, WEIGHT_KEY),
            conf.getNIn(),
            conf.getNOut(),
            sliding.alongSeries(),
            false,
            window -> plan.kernels.convolver(window, layout)));
    return conf.getRnnDataFormat() == RNNFormat.NWC ? null : finish(plan, layer, conf);
  }

  private static @Nullable Plan depthwise(Plan plan, Layer layer, DepthwiseConvolution2D conf) {
    int channels = (int) conf.getNIn();
    int filters = conf.getDepthMultiplier();
    FilterLayout layout =
        weights ->
            weights.as(weights.length() / channels / filters, channels, filters).permute(1, 2, 0);
    return conf.getNOut() != (long) channels * filters
        ? null
        : overImages(plan, layer, conf, USUAL, byChannel(plan, layer, conf, layout, filters));
  }

  /**
   * Over one channel, with an output for each filter, stock DL4J leaves the pointwise weights out
   * of its forward pass and not of its backward pass. Only its own code can follow that.
   */
  private static @Nullable Plan separable(Plan plan, Layer layer, SeparableConvolution2D conf) {

    int channels = (int) conf.getNIn();
    int filters = conf.getDepthMultiplier();
    FilterLayout layout =
        weights ->
            weights.as(filters, channels, weights.length() / channels / filters).permute(1, 0, 2);
    Weights pointwise =
        Plan.matrix(
            layer, SeparableConvolutionParamInitializer.POINT_WISE_WEIGHT_KEY, conf.getNOut());
    boolean skipped = channels == 1 && filters == conf.getNOut();
    return overImages(
        plan.onlyIf((shape, pass) -> !skipped || pass.moving() || !pass.differentiated()),
        layer,
        conf,
        USUAL,
        byChannel(plan, layer, conf, layout, filters),
        skipped ? new UnusedWeights(pointwise, plan.kernels) : new Dense(pointwise, plan.kernels));
  }

  private static Op byChannel(
      Plan plan, Layer layer, ConvolutionLayer conf, FilterLayout layout, int filters) {
    return new Convolution(
        Plan.vector(layer, WEIGHT_KEY),
        conf.getNIn(),
        conf.getNIn() * filters,
        sliding(conf),
        false,
        window -> plan.kernels.depthwiseConvolver(window, layout, filters));
  }

  private static @Nullable Plan transposed(Plan plan, Layer layer, Deconvolution2D conf) {
    return overImages(
        plan,
        layer,
        conf,
        FORWARD_ONLY,
        new Convolution(
            Plan.matrix(layer, WEIGHT_KEY, conf.getNIn()),
            conf.getNIn(),
            conf.getNOut(),
            sliding(conf),
            true,
            plan.kernels::convolver));
  }
}
