package org.dl4jpc.optim.internal.dl4j.tuned;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.BiPredicate;
import java.util.function.UnaryOperator;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.params.DefaultParamInitializer;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.BufferPool;
import org.dl4jpc.optim.internal.op.Chain;
import org.dl4jpc.optim.internal.op.Masks;
import org.dl4jpc.optim.internal.op.Op;
import org.dl4jpc.optim.internal.op.Pass;
import org.dl4jpc.optim.internal.op.Precondition;
import org.dl4jpc.optim.internal.op.Weights;
import org.dl4jpc.optim.internal.op.convolution.WindowSettings;
import org.dl4jpc.optim.internal.op.dense.Bias;
import org.dl4jpc.optim.internal.op.elementwise.MaskScaling;
import org.dl4jpc.optim.internal.op.elementwise.Nonlinearity;
import org.dl4jpc.optim.internal.op.elementwise.Softmax;
import org.dl4jpc.optim.internal.op.shape.Rearrange;
import org.dl4jpc.optim.internal.op.shape.Reshape;
import org.dl4jpc.optim.internal.predictor.ChainPredictor;
import org.dl4jpc.optim.internal.predictor.ParameterGradient;
import org.dl4jpc.optim.internal.predictor.TunedPredictor;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.ndarray.INDArray;

/** What a stock layer or preprocessor does, written down as ops. */
final class Plan {

  static final ChainPredictor.Order SAME_ORDER = (input, result) -> input.order();

  final BufferPool buffers;
  final Kernels kernels;
  final List<Op> ops = new ArrayList<>();
  final List<ParameterGradient> gradient = new ArrayList<>();

  ChainPredictor.Order order = (input, result) -> 'c';

  Plan(BufferPool buffers) {
    this.buffers = buffers;
    kernels = buffers.kernels();
  }

  @CanIgnoreReturnValue
  Plan then(Op op) {
    ops.add(op);
    return this;
  }

  @CanIgnoreReturnValue
  Plan onlyIf(BiPredicate<long[], Pass> condition) {
    return then(new Precondition(condition));
  }

  @CanIgnoreReturnValue
  Plan ofRank(int rank) {
    return onlyIf((shape, pass) -> shape.length == rank);
  }

  @CanIgnoreReturnValue
  Plan unmasked(Layer layer) {
    return onlyIf((shape, pass) -> layer.getMaskArray() == null);
  }

  /** Applies the layer's mask, of its examples or of a series' times. */
  @CanIgnoreReturnValue
  Plan masked(Layer layer) {
    return masked(
        layer,
        (mask, shape) ->
            shape.length <= 3 && Masks.isBinary(mask, shape[0], shape.length == 3 ? shape[2] : 1),
        (mask, shape) -> shape.length == 3 ? Masks.overSeries(mask) : mask,
        false);
  }

  /**
   * Applies the factors that follow from the layer's mask, and declines a mask that does not fit.
   */
  @CanIgnoreReturnValue
  Plan masked(
      Layer layer,
      BiPredicate<INDArray, long[]> fits,
      BiFunction<INDArray, long[], INDArray> factors,
      boolean sinksZeros) {
    return onlyIf(
            (shape, pass) -> layer.getMaskArray() == null || fits.test(layer.getMaskArray(), shape))
        .then(
            new MaskScaling(
                shape ->
                    layer.getMaskArray() == null
                        ? null
                        : factors.apply(layer.getMaskArray(), shape),
                sinksZeros,
                buffers));
  }

  @CanIgnoreReturnValue
  Plan dropout(Layer layer, InputDropout.Manner manner) {
    return then(new InputDropout(layer, manner, kernels));
  }

  @CanIgnoreReturnValue
  Plan reshaped(BiFunction<long[], Pass, long @Nullable []> rule) {
    return then(new Reshape(rule, kernels));
  }

  /** Brings the channels from the last axis to the second, if they are there. */
  @CanIgnoreReturnValue
  Plan channelsFirst(boolean last) {
    return last ? then(Rearrange.rotating(1, kernels)) : this;
  }

  /** Takes them back. */
  @CanIgnoreReturnValue
  Plan channelsBack(boolean last) {
    return last ? then(Rearrange.rotating(-1, kernels)) : this;
  }

  /** The layer's bias, if it has one, and then an element-wise activation or the softmax. */
  @CanIgnoreReturnValue
  Plan activation(Layer layer, IActivation function) {
    Weights bias = null;
    if (layer.numParams() > 0 && layer.paramTable().containsKey(DefaultParamInitializer.BIAS_KEY)) {
      bias = vector(layer, DefaultParamInitializer.BIAS_KEY);
      then(new Bias(bias, kernels));
    }
    boolean softmax = Softmax.is(function);
    then(new Nonlinearity(softmax ? new ActivationIdentity() : function, bias, kernels));
    return softmax ? then(new Softmax(kernels)) : this;
  }

  @CanIgnoreReturnValue
  Plan ordered(ChainPredictor.Order newOrder) {
    order = newOrder;
    return this;
  }

  /** Lists those of the keys that the layer has, in the stock gradient's sequence. */
  @CanIgnoreReturnValue
  Plan gradientOf(Layer layer, String... keys) {
    Map<String, INDArray> views = Layers.gradientViews(layer);
    boolean convolution = layer.conf().getLayer() instanceof ConvolutionLayer;
    for (String key : keys) {
      INDArray view = views.get(key);
      if (view != null) {
        gradient.add(new ParameterGradient(key, view, convolution && view.rank() > 2 ? 'c' : null));
      }
    }
    return this;
  }

  static Weights matrix(Layer layer, String key, long rows) {
    INDArray gradient = Layers.gradientViews(layer).get(key);
    return new Weights(
        Tensor.over(layer.getParam(key), rows),
        gradient == null ? null : Tensor.over(gradient, rows));
  }

  static Weights vector(Layer layer, String key) {
    return matrix(layer, key, layer.getParam(key).length());
  }

  static WindowSettings.Mode modeOf(ConvolutionMode mode) {
    return WindowSettings.Mode.valueOf(mode.name().toUpperCase(Locale.ROOT));
  }

  Chain chain() {
    return new Chain(List.copyOf(ops), buffers);
  }

  TunedPredictor predictor() {
    return predictor(UnaryOperator.identity());
  }

  /** The mode turns the model's pass into the layer's own. */
  TunedPredictor predictor(UnaryOperator<Pass> mode) {
    return new ChainPredictor(chain(), order, gradient, mode);
  }
}
