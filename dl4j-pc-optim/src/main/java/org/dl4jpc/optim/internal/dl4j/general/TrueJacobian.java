package org.dl4jpc.optim.internal.dl4j.general;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.dropout.AlphaDropout;
import org.deeplearning4j.nn.conf.dropout.Dropout;
import org.deeplearning4j.nn.conf.dropout.GaussianDropout;
import org.deeplearning4j.nn.conf.dropout.IDropout;
import org.deeplearning4j.nn.conf.dropout.SpatialDropout;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.weightnoise.DropConnect;
import org.deeplearning4j.nn.conf.weightnoise.WeightNoise;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.graph.vertex.BaseWrapperVertex;
import org.deeplearning4j.nn.graph.vertex.GraphVertex;
import org.deeplearning4j.nn.layers.samediff.SameDiffGraphVertex;
import org.deeplearning4j.nn.layers.samediff.SameDiffLayer;
import org.dl4jpc.optim.internal.dl4j.EditedConfigurations;
import org.dl4jpc.optim.internal.dl4j.Fields;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.util.SameDiffUtils;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.impl.layers.ExternalErrorsFunction;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.guava.base.Suppliers;

/**
 * Corrects DL4J's backward passes where they are not the derivative of its forward passes. Fixed
 * predictions follow DL4J, but a rule that moves values would not descend its energy.
 */
final class TrueJacobian {
  private static final String NOISY_WEIGHTS = "weightNoiseParams";

  /**
   * SameDiff counts an error from outside twice in 1.0.0-M2.1. It is measured, for other versions'
   * sake.
   */
  private static final Supplier<Double> SAMEDIFF_GAIN =
      Suppliers.memoize(TrueJacobian::measureSameDiffGain);

  private TrueJacobian() {}

  private static double measureSameDiffGain() {
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      SameDiff graph = SameDiff.create();
      INDArray one = Nd4j.ones(DataType.FLOAT, 1, 1);
      SDVariable negated = graph.placeHolder("x", DataType.FLOAT, 1, 1).neg();
      ExternalErrorsFunction errors = SameDiffUtils.externalErrors(graph, null, negated);
      errors.outputVariable();
      graph.createGradFunction("x");
      return -requireNonNull(
              graph
                  .calculateGradients(Map.of("x", one, errors.getGradPlaceholderName(), one), "x")
                  .get("x"))
          .getDouble(0);
    }
  }

  /** The error to hand to a vertex in place of the given one, which it may overwrite. */
  static INDArray errorFor(GraphVertex vertex, INDArray error) {
    Object inner =
        vertex instanceof BaseWrapperVertex ? Fields.named("underlying", vertex) : vertex;
    return inner instanceof SameDiffGraphVertex ? error.divi(SAMEDIFF_GAIN.get()) : error;
  }

  /** The same for a layer. */
  static INDArray errorFor(Layer layer, INDArray error) {
    return Layers.inside(layer).anyMatch(SameDiffLayer.class::isInstance)
        ? error.divi(SAMEDIFF_GAIN.get())
        : error;
  }

  /** Runs a layer's backward pass, and gives it the noise of its forward pass and no other. */
  static Pair<Gradient, INDArray> backward(Layer layer, Supplier<Pair<Gradient, INDArray>> stock) {
    try (EditedConfigurations quiet =
            EditedConfigurations.withoutNoise(Layers.isFrozen(layer) ? List.of(layer) : List.of());
        EditedConfigurations exact = EditedConfigurations.withTrueSlope(layer)) {
      return throughNoise(layer, stock);
    }
  }

  private static Pair<Gradient, INDArray> throughNoise(
      Layer layer, Supplier<Pair<Gradient, INDArray>> stock) {
    List<NoisyWeights> noisy =
        Layers.inside(layer)
            .filter(TrueJacobian::multipliesWeights)
            .map(NoisyWeights::new)
            .toList();
    Pair<Gradient, INDArray> result;
    try {
      result = stock.get();
    } finally {
      noisy.forEach(NoisyWeights::stopRecording);
    }
    noisy.forEach(NoisyWeights::scaleGradients);
    return new Pair<>(result.getFirst(), throughForgottenDropout(layer, result.getSecond()));
  }

  private static boolean multipliesWeights(Layer layer) {
    return layer instanceof org.deeplearning4j.nn.layers.BaseLayer
        && layer.conf().getLayer() instanceof BaseLayer conf
        && (conf.getWeightNoise() instanceof DropConnect
            || (conf.getWeightNoise() instanceof WeightNoise noise && !noise.isAdditive()));
  }

  /** A dropout forgets its mask when errors pass it. Some layers never pass them. */
  private static INDArray throughForgottenDropout(Layer layer, INDArray error) {
    IDropout dropout = layer.conf().getLayer().getIDropout();
    INDArray mask =
        dropout instanceof Dropout plain
            ? plain.getMask()
            : dropout instanceof AlphaDropout alpha
                ? alpha.getMask()
                : dropout instanceof GaussianDropout gaussian
                    ? gaussian.getNoise()
                    : dropout instanceof SpatialDropout spatial ? spatial.getMask() : null;
    if (mask == null || error == null) {
      return error;
    }
    INDArray shaped =
        mask.length() == error.length() ? error.dup('c').reshape(mask.shape()) : error.dup('c');
    return dropout
        .backprop(shaped, shaped, layer.getIterationCount(), layer.getEpochCount())
        .reshape(error.shape());
  }

  /**
   * DL4J gives the gradient of the noisy weights as that of the weights, and then forgets the
   * noise.
   */
  private static final class NoisyWeights {
    private final Layer layer;
    private final Map<String, INDArray> seen = new HashMap<>();

    @SuppressWarnings({"unchecked", "serial"}) // The field's type. The map lives for one call.
    NoisyWeights(Layer layer) {
      this.layer = layer;
      Fields.set(
          NOISY_WEIGHTS,
          layer,
          new HashMap<>((Map<String, INDArray>) Fields.named(NOISY_WEIGHTS, layer)) {
            @Override
            public void clear() {
              seen.putAll(this);
              super.clear();
            }
          });
    }

    @SuppressWarnings("unchecked")
    void stopRecording() {
      Map<String, INDArray> left = (Map<String, INDArray>) Fields.named(NOISY_WEIGHTS, layer);
      seen.putAll(left);
      Fields.set(NOISY_WEIGHTS, layer, new HashMap<>(left));
    }

    /** A weight of zero shows nothing of its noise, and keeps its gradient. */
    void scaleGradients() {
      Map<String, INDArray> gradients = Layers.gradientViews(layer);
      seen.forEach(
          (key, noisy) -> {
            INDArray weights = layer.getParam(key);
            INDArray zeros = weights.eq(0).castTo(weights.dataType());
            INDArray gradient = requireNonNull(gradients.get(key));
            gradient.muli(noisy.add(zeros).divi(weights.add(zeros)).reshape(gradient.shape()));
          });
    }
  }
}
