package org.dl4jpc.optim.internal.dl4j.tuned;

import static org.deeplearning4j.nn.params.BatchNormalizationParamInitializer.BETA;
import static org.deeplearning4j.nn.params.BatchNormalizationParamInitializer.GAMMA;
import static org.deeplearning4j.nn.params.BatchNormalizationParamInitializer.GLOBAL_LOG_STD;
import static org.deeplearning4j.nn.params.BatchNormalizationParamInitializer.GLOBAL_MEAN;
import static org.deeplearning4j.nn.params.BatchNormalizationParamInitializer.GLOBAL_VAR;
import static org.deeplearning4j.nn.params.DefaultParamInitializer.BIAS_KEY;
import static org.deeplearning4j.nn.params.DefaultParamInitializer.GAIN_KEY;
import static org.deeplearning4j.nn.params.DefaultParamInitializer.WEIGHT_KEY;
import static org.dl4jpc.optim.internal.dl4j.tuned.InputDropout.Manner.USUAL;

import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DropoutLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingSequenceLayer;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.op.dense.Dense;
import org.dl4jpc.optim.internal.op.dense.Embedding;
import org.dl4jpc.optim.internal.op.elementwise.Nonlinearity;
import org.dl4jpc.optim.internal.op.elementwise.Softmax;
import org.dl4jpc.optim.internal.op.normalisation.BatchNorm;
import org.dl4jpc.optim.internal.op.normalisation.LayerNorm;
import org.jspecify.annotations.Nullable;

/**
 * The plans of the layers that treat every position alike. A network-wide dropout setting reaches
 * all layers, and a plan has none where DL4J does not apply it.
 */
final class DensePlans {
  private DensePlans() {}

  static void addTo(PlanRegistry registry) {
    registry.add(DenseLayer.class, DensePlans::dense);
    registry.add(ActivationLayer.class, DensePlans::activation);
    registry.add(
        DropoutLayer.class,
        (plan, layer, conf) ->
            plan.dropout(layer, USUAL)
                .onlyIf((shape, pass) -> shape.length == 2 || layer.getMaskArray() == null)
                .masked(layer)
                .ordered(Plan.SAME_ORDER));

    registry.add(BatchNormalization.class, DensePlans::batchNorm);
    registry.add(EmbeddingLayer.class, DensePlans::embedding);
    registry.add(EmbeddingSequenceLayer.class, DensePlans::embeddingSequence);
  }

  private static @Nullable Plan dense(Plan plan, Layer layer, DenseLayer conf) {
    if (!Nonlinearity.covers(conf.getActivationFn()) && !Softmax.is(conf.getActivationFn())) {
      return null;
    }
    plan.ofRank(2)
        .dropout(layer, USUAL)
        .then(new Dense(Plan.matrix(layer, WEIGHT_KEY, conf.getNOut()), plan.kernels));
    if (conf.hasLayerNorm()) {
      plan.then(new LayerNorm(Plan.vector(layer, GAIN_KEY), plan.buffers));
    }
    return plan.activation(layer, conf.getActivationFn())
        .masked(layer)
        .gradientOf(layer, BIAS_KEY, GAIN_KEY, WEIGHT_KEY);
  }

  private static @Nullable Plan activation(Plan plan, Layer layer, ActivationLayer conf) {
    if (Softmax.is(conf.getActivationFn())) {
      plan.ofRank(2);
    } else if (!Nonlinearity.covers(conf.getActivationFn())) {
      return null;
    }
    return plan.activation(layer, conf.getActivationFn()).ordered(Plan.SAME_ORDER);
  }

  private static @Nullable Plan batchNorm(Plan plan, Layer layer, BatchNormalization conf) {
    if (conf.isLockGammaBeta()) {
      return null;
    }
    boolean last = conf.getCnn2DFormat() == CNN2DFormat.NHWC;
    return plan.onlyIf((shape, pass) -> shape.length == 2 || shape.length == 4)
        .channelsFirst(last)
        .then(
            new BatchNorm(
                new BatchNorm.Settings(conf.getEps(), conf.getDecay(), conf.isUseLogStd()),
                Plan.vector(layer, GAMMA),
                Plan.vector(layer, BETA),
                Plan.vector(layer, GLOBAL_MEAN),
                Plan.vector(layer, conf.isUseLogStd() ? GLOBAL_LOG_STD : GLOBAL_VAR),
                plan.kernels))
        .channelsBack(last)
        .gradientOf(layer, Layers.gradientViews(layer).keySet().toArray(String[]::new))
        .ordered((input, result) -> input.rank() == 2 ? 'c' : input.order());
  }

  private static @Nullable Plan embedding(Plan plan, Layer layer, EmbeddingLayer conf) {
    return lookUp(plan, layer, conf, false);
  }

  private static @Nullable Plan embeddingSequence(
      Plan plan, Layer layer, EmbeddingSequenceLayer conf) {
    plan.onlyIf(
        (shape, pass) -> {
          int length = (int) shape[shape.length - 1];
          if (conf.isInferInputLength()) {
            conf.setInputLength(length);
          }
          return conf.getInputLength() == length;
        });
    return lookUp(plan, layer, conf, true) == null
        ? null
        : plan.channelsBack(conf.getOutputFormat() == RNNFormat.NWC);
  }

  private static @Nullable Plan lookUp(
      Plan plan, Layer layer, FeedForwardLayer conf, boolean series) {
    return !Nonlinearity.covers(conf.getActivationFn())
        ? null
        : plan.then(
                new Embedding(Plan.matrix(layer, WEIGHT_KEY, conf.getNOut()), series, plan.kernels))
            .activation(layer, conf.getActivationFn())
            .masked(layer)
            .gradientOf(layer, WEIGHT_KEY, BIAS_KEY);
  }
}
