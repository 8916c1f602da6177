package org.dl4jpc.optim.internal.predictor.tuned;

import java.util.Optional;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.layers.Convolution2D;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.dl4jpc.optim.internal.kernel.Convolver;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;

/** The tuned predictor of a 2D convolution with its channels first. */
final class ConvolutionPredictor extends AffinePredictor {
  private final ConvolutionLayer conf;
  private final WindowFitter<Convolver> fitter;

  private ConvolutionPredictor(Layer layer, ConvolutionLayer conf, Kernels kernels, Tensor spare) {
    super(layer, conf.getActivationFn(), kernels, spare);
    this.conf = conf;
    Sliding sliding =
        new Sliding(
            conf.getKernelSize(),
            conf.getStride(),
            conf.getPadding(),
            conf.getDilation(),
            conf.getConvolutionMode());
    fitter = new WindowFitter<>(sliding::over, kernels::convolver);
  }

  static Optional<ConvolutionPredictor> covering(Layer layer, Kernels kernels, Tensor spare) {
    return Exactly.layer(layer, ConvolutionLayer.class, Convolution2D.class)
        .filter(
            conf -> conf.getCnn2dDataFormat() == CNN2DFormat.NCHW && coversNoiseAndActivation(conf))
        .map(conf -> new ConvolutionPredictor(layer, conf, kernels, spare));
  }

  @Override
  public boolean accepts(Tensor[] inputs) {
    return inputs[0].rows() == conf.getNIn() && fitter.fit(inputs[0]);
  }

  @Override
  void map(Tensor x, Tensor out) {
    fitter.kernel().convolve(weights, x, out);
  }

  @Override
  void mapBack(Tensor error, Tensor inputError) {
    fitter.kernel().sendBack(weights, error, inputError);
  }

  @Override
  void correlate(Tensor x, Tensor error) {
    fitter.kernel().weightGradient(x, error, weightGradient);
  }
}
