package org.dl4jpc.optim.internal.predictor.tuned;

import static java.util.Objects.requireNonNull;

import java.util.Map;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.params.DefaultParamInitializer;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Layers;
import org.dl4jpc.optim.internal.predictor.Pass;
import org.dl4jpc.optim.internal.predictor.TunedPredictor;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.api.ndarray.INDArray;

/** μ = f(W ∗ x + b), for any linear map ∗: what dense and convolution layers share. */
abstract class AffinePredictor implements TunedPredictor {
  final Layer layer;
  final Kernels kernels;
  final Tensor weights;
  final Tensor weightGradient;
  private final Map<String, INDArray> gradient;
  private final @Nullable Tensor bias;
  private final @Nullable Tensor biasGradient;
  private final InputDropout dropout;
  private final Nonlinearity nonlinearity;
  private final Tensor spare;
  private Tensor input;

  AffinePredictor(Layer layer, IActivation activation, Kernels kernels, Tensor spare) {
    this.layer = layer;
    this.kernels = kernels;
    this.spare = spare;
    long outputs = ((FeedForwardLayer) layer.conf().getLayer()).getNOut();
    gradient = Layers.gradientViews(layer);
    weights = Tensor.over(layer.getParam(DefaultParamInitializer.WEIGHT_KEY), outputs);
    weightGradient =
        Tensor.over(requireNonNull(gradient.get(DefaultParamInitializer.WEIGHT_KEY)), outputs);
    INDArray biasView = gradient.get(DefaultParamInitializer.BIAS_KEY);
    bias =
        biasView == null
            ? null
            : Tensor.over(layer.getParam(DefaultParamInitializer.BIAS_KEY), outputs);
    biasGradient = biasView == null ? null : Tensor.over(biasView, outputs);
    dropout = new InputDropout(layer, kernels);
    nonlinearity = new Nonlinearity(activation, kernels);
    input = spare;
  }

  static boolean coversNoiseAndActivation(BaseLayer conf) {
    return InputDropout.covers(conf) && Nonlinearity.covers(conf.getActivationFn());
  }

  abstract void map(Tensor x, Tensor out);

  abstract void mapBack(Tensor error, Tensor inputError);

  abstract void correlate(Tensor x, Tensor error);

  @Override
  public void begin(Pass pass) {
    dropout.begin(pass);
  }

  @Override
  public void predict(Tensor[] inputs, Tensor prediction) {
    input = dropout.apply(inputs[0]);
    map(input, prediction);
    prediction.setOrder('c');
    if (bias != null) {
      kernels.scaleRows(prediction, null, bias, prediction);
    }
    nonlinearity.apply(prediction, prediction);
  }

  @Override
  public void sendBack(Tensor error, @Nullable Tensor[] inputErrors) {
    Tensor inputError = requireNonNull(inputErrors[0]).resizeLike(input);
    mapBack(nonlinearity.before(error, spare), inputError);
    dropout.applyBack(inputError);
  }

  @Override
  public void writeGradient(Tensor error) {
    Tensor linearError = nonlinearity.before(error, spare);
    correlate(input, linearError);
    if (biasGradient != null) {
      kernels.sumRows(linearError, null, biasGradient);
    }
  }

  @Override
  public Gradient gradient() {
    return gradient(DefaultParamInitializer.BIAS_KEY, DefaultParamInitializer.WEIGHT_KEY);
  }

  /** Stock layers differ in the order of their keys. Only a convolution's weights are row-major. */
  final Gradient gradient(String... keys) {
    Gradient ordered = new DefaultGradient();
    for (String key : keys) {
      INDArray view = gradient.get(key);
      if (view != null) {
        ordered.setGradientFor(key, view, view.rank() > 2 ? 'c' : null);
      }
    }
    return ordered;
  }
}
