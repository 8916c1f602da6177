package org.dl4jpc.optim.internal.dl4j.tuned;

import static org.dl4jpc.optim.internal.dl4j.tuned.InputDropout.Manner.USUAL;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Pooling1D;
import org.deeplearning4j.nn.conf.layers.Pooling2D;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.Subsampling1DLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.Upsampling1D;
import org.deeplearning4j.nn.conf.layers.Upsampling2D;
import org.deeplearning4j.nn.conf.layers.ZeroPadding1DLayer;
import org.deeplearning4j.nn.conf.layers.ZeroPaddingLayer;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping1D;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping2D;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.kernel.Window;
import org.dl4jpc.optim.internal.op.Masks;
import org.dl4jpc.optim.internal.op.convolution.Pooling;
import org.dl4jpc.optim.internal.op.convolution.WindowSettings;
import org.dl4jpc.optim.internal.op.elementwise.MaskScaling;
import org.dl4jpc.optim.internal.op.elementwise.Nonlinearity;
import org.dl4jpc.optim.internal.op.elementwise.Power;
import org.dl4jpc.optim.internal.op.shape.Rearrange;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** The plans of pooling, upsampling, padding and cropping. */
final class PoolingPlans {
  private PoolingPlans() {}

  static void addTo(PlanRegistry registry) {
    registry.add(
        SubsamplingLayer.class,
        (plan, layer, conf) -> pooling(plan.ofRank(4), conf, sliding(conf)),
        Pooling2D.class);
    registry.add(
        Subsampling1DLayer.class,
        (plan, layer, conf) ->
            isLast(conf.getCnn2dDataFormat())
                ? null
                : pooling(plan.ofRank(3).unmasked(layer), conf, sliding(conf).alongSeries()),
        Pooling1D.class);
    registry.add(GlobalPoolingLayer.class, PoolingPlans::global);
    registry.add(
        Upsampling2D.class,
        (plan, layer, conf) ->
            upsampling(plan.ofRank(4), layer, conf.getSize(), isLast(conf.getFormat())));
    registry.add(
        Upsampling1D.class,
        (plan, layer, conf) ->
            Layers.isQuiet(layer)
                ? upsampling(plan.ofRank(3), layer, new int[] {conf.getSize()[0], 1}, false)
                : null);
    registry.add(
        ZeroPaddingLayer.class,
        (plan, layer, conf) -> margins(plan, conf.getPadding(), 1, isLast(conf.getDataFormat())));
    registry.add(
        ZeroPadding1DLayer.class,
        (plan, layer, conf) -> margins(plan, conf.getPadding(), 1, false));
    registry.add(
        Cropping2D.class,
        (plan, layer, conf) ->
            margins(plan, conf.getCropping(), -1, isLast(conf.getDataFormat()))
                .ordered(Plan.SAME_ORDER));
    registry.add(
        Cropping1D.class,
        (plan, layer, conf) ->
            margins(plan, conf.getCropping(), -1, false).ordered(Plan.SAME_ORDER));
  }

  private static boolean isLast(CNN2DFormat format) {
    return format == CNN2DFormat.NHWC;
  }

  private static WindowSettings sliding(SubsamplingLayer conf) {
    return new WindowSettings(
        conf.getKernelSize(),
        conf.getStride(),
        conf.getPadding(),
        conf.getDilation(),
        Plan.modeOf(conf.getConvolutionMode()));
  }

  private static @Nullable Plan pooling(Plan plan, SubsamplingLayer conf, WindowSettings sliding) {
    boolean max = conf.getPoolingType() == PoolingType.MAX;
    boolean last = isLast(conf.getCnn2dDataFormat());
    plan.channelsFirst(last);
    if (max || conf.isAvgPoolIncludePadInDivisor()) {
      plan.then(
          Pooling.sliding(sliding, max ? Pooling.Kind.MAX : Pooling.Kind.AVERAGE, plan.kernels));
    } else {
      Pooling pool = Pooling.sliding(sliding, Pooling.Kind.AVERAGE, plan.kernels);
      plan.then(pool)
          .then(
              new MaskScaling(
                  shape -> leavingOutPadding(pool.window(), shape), false, plan.buffers));
    }
    return max || conf.getPoolingType() == PoolingType.AVG ? plan.channelsBack(last) : null;
  }

  private static @Nullable INDArray leavingOutPadding(Window window, long[] shape) {
    if (window.tapsInside().allMatch(taps -> taps == window.taps())) {
      return null;
    }
    long[] byPixel = shape.clone();
    Arrays.fill(byPixel, 0, 2, 1);
    return Nd4j.createFromArray(
            window.tapsInside().mapToDouble(taps -> (double) window.taps() / taps).toArray())
        .reshape('c', byPixel);
  }

  private static Plan upsampling(Plan plan, Layer layer, int[] size, boolean last) {
    return plan.dropout(layer, USUAL)
        .channelsFirst(last)
        .then(Pooling.upsampling(size, plan.kernels))
        .channelsBack(last);
  }

  private static Plan margins(Plan plan, int[] margins, int sign, boolean last) {
    return plan.then(
        Rearrange.padding(
            2 + margins.length / 2,
            last ? 1 : 2,
            Arrays.stream(margins).map(margin -> sign * margin).toArray(),
            plan.kernels));
  }

  /** Over all the positions of a series, an image or a volume. */
  private static Plan global(Plan plan, Layer layer, GlobalPoolingLayer conf) {
    int[] axes = conf.getPoolingDimensions();
    boolean last = axes != null && axes.length > 0 && axes[0] == 1;
    PoolingType type = conf.getPoolingType();
    boolean norm = type == PoolingType.PNORM;
    plan.onlyIf(
            (shape, pass) ->
                shape.length > 2
                    && shape.length < 6
                    && (axes == null
                        || Arrays.equals(
                            axes,
                            IntStream.range(2, shape.length)
                                .map(axis -> last ? axis - 1 : axis)
                                .toArray())))
        .onlyIf(
            (shape, pass) -> !last || (layer.getMaskArray() == null && conf.isCollapseDimensions()))
        .channelsFirst(last)
        .masked(
            layer,
            PoolingPlans::masksPositions,
            (mask, shape) ->
                positionWeights(mask.castTo(plan.kernels.type()), shape, type == PoolingType.AVG),
            type == PoolingType.MAX)
        .then(
            new Nonlinearity(
                norm ? new Power(conf.getPnorm()) : new ActivationIdentity(), null, plan.kernels))
        .then(
            Pooling.whole(
                type == PoolingType.MAX
                    ? Pooling.Kind.MAX
                    : type == PoolingType.AVG ? Pooling.Kind.AVERAGE : Pooling.Kind.SUM,
                conf.isCollapseDimensions(),
                plan.kernels))
        .then(
            new Nonlinearity(
                norm ? new Power(1.0 / conf.getPnorm()) : new ActivationIdentity(),
                null,
                plan.kernels));
    return plan;
  }

  /** An image's mask may leave out either axis. */
  private static boolean masksPositions(INDArray mask, long[] shape) {
    boolean binary =
        (shape.length == 4 && mask.rank() == 4)
            ? Masks.isBinary(
                mask,
                shape[0],
                1,
                mask.size(2) == 1 ? 1 : shape[2],
                mask.size(3) == 1 ? 1 : shape[3])
            : (shape.length == 3 && Masks.isBinary(mask, shape[0], shape[2]));
    return binary && Masks.keepsEveryExample(mask);
  }

  /** An average divides by the ones that the mask holds. */
  private static INDArray positionWeights(INDArray mask, long[] shape, boolean average) {
    INDArray present = shape.length == 3 ? Masks.overSeries(mask) : mask;
    long positions = ArrayUtil.prodLong(shape) / shape[0] / shape[1];
    return average ? present.mul(Masks.countByExample(present).rdivi(positions)) : present;
  }
}
