package org.dl4jpc.optim.internal.dl4j.tuned;

import static org.deeplearning4j.nn.params.DefaultParamInitializer.BIAS_KEY;
import static org.deeplearning4j.nn.params.DefaultParamInitializer.WEIGHT_KEY;
import static org.dl4jpc.layers.internal.relaxed.RelaxedDenseRuntime.CONNECTIONS_KEY;
import static org.dl4jpc.layers.internal.relaxed.RelaxedDenseRuntime.FEEDBACK_KEY;

import org.deeplearning4j.nn.api.Layer;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.RelaxedDenseLayer;
import org.dl4jpc.layers.ValueLayer;
import org.dl4jpc.layers.internal.gaussian.Gaussian;
import org.dl4jpc.layers.internal.relaxed.RelaxedDenseRuntime;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.op.Chain;
import org.dl4jpc.optim.internal.op.FeedbackPath;
import org.dl4jpc.optim.internal.op.UnusedWeights;
import org.dl4jpc.optim.internal.op.Weights;
import org.dl4jpc.optim.internal.op.dense.Dense;
import org.dl4jpc.optim.internal.op.dense.InverseProduct;
import org.dl4jpc.optim.internal.op.elementwise.Nonlinearity;
import org.jspecify.annotations.Nullable;

/** The plans of this library's own hidden layers. */
final class CustomPlans {
  private CustomPlans() {}

  static void addTo(PlanRegistry registry) {
    registry.add(
        ValueLayer.class,
        (plan, layer, conf) ->
            layer.numParams() == 0
                ? plan.ordered(Plan.SAME_ORDER)
                : plan.then(new UnusedWeights(Plan.matrix(layer, Gaussian.KEY, 1), plan.kernels))
                    .gradientOf(layer, Gaussian.KEY)
                    .ordered(Plan.SAME_ORDER));
    registry.add(
        LatentLayer.class,
        (plan, layer, conf) ->
            plan.onlyIf((shape, pass) -> shape.length == 2 && shape[1] == conf.getNIn()));
    registry.add(RelaxedDenseLayer.class, CustomPlans::relaxed);
  }

  private static @Nullable Plan relaxed(Plan plan, Layer layer, RelaxedDenseLayer conf) {
    if (!Nonlinearity.covers(conf.getActivationFn()) || !Layers.isQuiet(layer)) {
      return null;
    }
    Weights weights = Plan.matrix(layer, WEIGHT_KEY, conf.getNOut());
    Dense product =
        new Dense(
            weights,
            conf.isFeedbackWeights() ? Plan.matrix(layer, FEEDBACK_KEY, conf.getNOut()) : weights,
            plan.kernels);
    Chain dense =
        new Plan(plan.buffers).then(product).activation(layer, conf.getActivationFn()).chain();
    plan.ofRank(2)
        .unmasked(layer)
        .then(conf.isFeedbackDerivative() ? dense : new FeedbackPath(dense, product));
    if (conf.isErrorConnections()) {
      plan.then(
          new InverseProduct(
              Plan.matrix(layer, CONNECTIONS_KEY, conf.getNOut()),
              ((RelaxedDenseRuntime) layer)::inverseConnections,
              plan.buffers));
    }
    return plan.gradientOf(layer, WEIGHT_KEY, BIAS_KEY, FEEDBACK_KEY, CONNECTIONS_KEY);
  }
}
