package org.dl4jpc.optim.internal.predictor.tuned;

import java.util.Optional;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.nd4j.linalg.activations.IActivation;

/** The tuned predictor of a dense layer: one matrix product for each method. */
final class DensePredictor extends AffinePredictor {
  DensePredictor(Layer layer, IActivation activation, Kernels kernels, Tensor spare) {
    super(layer, activation, kernels, spare);
  }

  static Optional<DensePredictor> covering(Layer layer, Kernels kernels, Tensor spare) {
    return Exactly.layer(layer, DenseLayer.class)
        .filter(conf -> !conf.hasLayerNorm() && coversNoiseAndActivation(conf))
        .map(conf -> new DensePredictor(layer, conf.getActivationFn(), kernels, spare));
  }

  @Override
  public boolean accepts(Tensor[] inputs) {
    return layer.getMaskArray() == null
        && inputs[0].rank() == 2
        && inputs[0].rows() == weights.columns();
  }

  @Override
  void map(Tensor x, Tensor out) {
    kernels.product(weights, false, x, false, out.resize(x.examples(), weights.rows()));
  }

  @Override
  void mapBack(Tensor error, Tensor inputError) {
    kernels.product(weights, true, error, false, inputError);
  }

  @Override
  void correlate(Tensor x, Tensor error) {
    kernels.product(error, false, x, true, weightGradient);
  }
}
