package org.dl4jpc.optim.internal.predictor.tuned;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.Optional;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Pooling2D;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Pooler;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.TunedPredictor;
import org.jspecify.annotations.Nullable;

/** The tuned predictor of max and average pooling with the channels first. */
final class PoolingPredictor implements TunedPredictor {
  private final Layer layer;
  private final WindowFitter<Pooler> fitter;
  private final boolean global;

  private PoolingPredictor(Layer layer, WindowFitter<Pooler> fitter, boolean global) {
    this.layer = layer;
    this.fitter = fitter;
    this.global = global;
  }

  /** A network-wide dropout setting reaches pooling layers too, and DL4J does not apply it. */
  static Optional<PoolingPredictor> coveringSliding(Layer layer, Kernels kernels) {
    return Exactly.layer(layer, SubsamplingLayer.class, Pooling2D.class)
        .filter(conf -> conf.getCnn2dDataFormat() == CNN2DFormat.NCHW)
        .filter(conf -> conf.getPoolingType() == PoolingType.MAX || averagesWholeWindows(conf))
        .map(conf -> sliding(layer, conf, kernels));
  }

  static Optional<PoolingPredictor> coveringGlobal(Layer layer, Kernels kernels) {
    return Exactly.layer(layer, GlobalPoolingLayer.class)
        .filter(conf -> conf.getPoolingType() == PoolingType.AVG && conf.isCollapseDimensions())
        .filter(
            conf ->
                conf.getPoolingDimensions() == null
                    || Arrays.equals(conf.getPoolingDimensions(), new int[] {2, 3}))
        .map(conf -> globalAverage(layer, kernels));
  }

  private static boolean averagesWholeWindows(SubsamplingLayer conf) {
    boolean unpadded =
        conf.getConvolutionMode() != ConvolutionMode.Same
            && Arrays.stream(conf.getPadding()).allMatch(size -> size == 0);
    return conf.getPoolingType() == PoolingType.AVG
        && (unpadded || conf.isAvgPoolIncludePadInDivisor());
  }

  private static PoolingPredictor sliding(Layer layer, SubsamplingLayer conf, Kernels kernels) {
    Sliding sliding =
        new Sliding(
            conf.getKernelSize(),
            conf.getStride(),
            conf.getPadding(),
            conf.getDilation(),
            conf.getConvolutionMode());
    boolean max = conf.getPoolingType() == PoolingType.MAX;
    return new PoolingPredictor(
        layer, new WindowFitter<>(sliding::over, window -> kernels.pooler(window, max)), false);
  }

  private static PoolingPredictor globalAverage(Layer layer, Kernels kernels) {
    return new PoolingPredictor(
        layer, new WindowFitter<>(Sliding::whole, window -> kernels.pooler(window, false)), true);
  }

  @Override
  public boolean accepts(Tensor[] inputs) {
    return layer.getMaskArray() == null && fitter.fit(inputs[0]);
  }

  @Override
  public void predict(Tensor[] inputs, Tensor prediction) {
    fitter.kernel().pool(inputs[0], prediction);
    if (global) {
      prediction.resize(prediction.examples(), prediction.rows());
    }
  }

  @Override
  public void sendBack(Tensor error, @Nullable Tensor[] inputErrors) {
    fitter.kernel().sendBack(error, requireNonNull(inputErrors[0]));
  }
}
