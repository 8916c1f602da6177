package org.dl4jpc.optim.internal.dl4j.tuned;

import static org.deeplearning4j.nn.params.DefaultParamInitializer.BIAS_KEY;
import static org.deeplearning4j.nn.params.DefaultParamInitializer.WEIGHT_KEY;
import static org.dl4jpc.optim.internal.dl4j.tuned.InputDropout.Manner.AS_ROWS;
import static org.dl4jpc.optim.internal.dl4j.tuned.InputDropout.Manner.USUAL;

import java.util.Arrays;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.dl4jpc.layers.GaussianOutputLayer;
import org.dl4jpc.layers.SelfPredictionLayer;
import org.dl4jpc.layers.internal.PcAware;
import org.dl4jpc.layers.internal.gaussian.Gaussian;
import org.dl4jpc.layers.internal.gaussian.SelfPredictionRuntime;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.op.Masks;
import org.dl4jpc.optim.internal.op.dense.Dense;
import org.dl4jpc.optim.internal.op.dense.SelfPrediction;
import org.dl4jpc.optim.internal.op.elementwise.Negation;
import org.dl4jpc.optim.internal.op.elementwise.Nonlinearity;
import org.dl4jpc.optim.internal.op.elementwise.Softmax;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;

/** The plans of the output layers: as far as the logits for training, or whole for their output. */
final class OutputPlans {
  private OutputPlans() {}

  /** With the features first, and so a column for each example and position. */
  static PlanRegistry logits(boolean withDropout) {
    PlanRegistry registry = new PlanRegistry();
    PlanRegistry.Planner<FeedForwardLayer> dense =
        (plan, layer, conf) ->
            weighted(
                withDropout ? plan.ofRank(2).dropout(layer, USUAL) : plan.ofRank(2), layer, conf);
    registry.add(OutputLayer.class, dense);
    registry.add(
        GaussianOutputLayer.class,
        (plan, layer, conf) -> Layers.isQuiet(layer) ? dense.plan(plan, layer, conf) : null);
    registry.add(SelfPredictionLayer.class, OutputPlans::selfPrediction);
    registry.add(
        RnnOutputLayer.class, (plan, layer, conf) -> series(plan, layer, conf, withDropout));
    registry.add(
        LossLayer.class,
        (plan, layer, conf) ->
            keepsItsInput(conf) ? plan.ofRank(2).ordered(Plan.SAME_ORDER) : null);
    registry.add(
        RnnLossLayer.class,
        (plan, layer, conf) ->
            conf.getRnnDataFormat() == RNNFormat.NCW ? plan.ofRank(3).unmasked(layer) : null);
    registry.add(
        CnnLossLayer.class,
        (plan, layer, conf) ->
            conf.getFormat() == CNN2DFormat.NCHW ? plan.ofRank(4).unmasked(layer) : null);
    return registry;
  }

  /** Its logits are the predictions less the input, and so their target is zero. */
  private static @Nullable Plan selfPrediction(Plan plan, Layer layer, SelfPredictionLayer conf) {
    INDArray wiring = ((SelfPredictionRuntime) layer).wiring();
    if (!Nonlinearity.covers(conf.getActivationFn())) {
      return null;
    }
    return plan.onlyIf((shape, pass) -> shape.length == 2 && shape[1] == conf.getNIn())
        .then(
            wiring == null
                ? new Negation(plan.kernels)
                : new SelfPrediction(
                    Plan.matrix(layer, WEIGHT_KEY, conf.getNOut()),
                    wiring,
                    conf.getActivationFn(),
                    plan.kernels))
        .activation(layer, new ActivationIdentity())
        .gradientOf(layer, WEIGHT_KEY, BIAS_KEY, Gaussian.KEY);
  }

  /** Any other activation's slope overwrites the input, which DL4J then scores. */
  private static boolean keepsItsInput(LossLayer conf) {
    return conf.getActivationFn() instanceof ActivationIdentity
        || (Softmax.is(conf.getActivationFn()) && conf.getLossFn() instanceof LossMCXENT);
  }

  /** With one example or one time, DL4J's dropout works on a view, and so changes its score. */
  private static Plan series(Plan plan, Layer layer, RnnOutputLayer conf, boolean withDropout) {
    plan.ofRank(3).channelsFirst(Layers.hasFeaturesLast(layer));
    if (withDropout) {
      plan.onlyIf(
              (shape, pass) ->
                  Layers.isQuiet(layer)
                      || !pass.training()
                      || Arrays.stream(shape).allMatch(size -> size > 1))
          .dropout(layer, AS_ROWS);
    }
    return weighted(plan, layer, conf);
  }

  private static Plan weighted(Plan plan, Layer layer, FeedForwardLayer conf) {
    plan.then(new Dense(Plan.matrix(layer, WEIGHT_KEY, conf.getNOut()), plan.kernels))
        .activation(layer, new ActivationIdentity())
        .gradientOf(layer, WEIGHT_KEY, BIAS_KEY, Gaussian.KEY);
    // DL4J masks the logits too, so that junk there cannot overflow. Softmax cross-entropy never
    // does.
    return !(layer instanceof PcAware)
            && !(Softmax.is(conf.getActivationFn()) && Layers.lossOf(conf) instanceof LossMCXENT)
        ? plan.masked(
            layer,
            (mask, shape) ->
                mask.rank() == 2
                    && mask.rows() == ArrayUtil.prodLong(shape) / shape[1]
                    && (mask.columns() == 1 || mask.columns() == shape[1]),
            (mask, shape) -> mask,
            false)
        : plan;
  }

  /** Goes on from the logits to what {@code output} gives. */
  static @Nullable Plan activations(Plan logits, Layer layer) {
    IActivation function = ((BaseLayer) layer.conf().getLayer()).getActivationFn();

    if (Softmax.is(function)) {
      logits.then(new Softmax(logits.kernels));
    } else if (Nonlinearity.covers(function)) {
      logits.then(new Nonlinearity(function, null, logits.kernels));
    } else {
      return null;
    }
    if (!(layer instanceof PcAware)) {
      logits.masked(
          layer,
          (mask, shape) -> Masks.isBinary(mask, ArrayUtil.prodLong(shape) / shape[1], 1),
          (mask, shape) -> mask,
          false);
    }
    return logits.channelsBack(Layers.hasFeaturesLast(layer));
  }
}
