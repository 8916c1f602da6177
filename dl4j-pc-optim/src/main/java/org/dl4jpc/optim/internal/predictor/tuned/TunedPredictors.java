package org.dl4jpc.optim.internal.predictor.tuned;

import java.util.Arrays;
import java.util.Locale;
import java.util.function.Supplier;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.layers.RecurrentLayer;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.FrozenVertex;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.graph.PreprocessorVertex;
import org.deeplearning4j.nn.conf.graph.SubsetVertex;
import org.deeplearning4j.nn.conf.graph.rnn.LastTimeStepVertex;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.layers.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.layers.recurrent.LastTimeStepLayer;
import org.dl4jpc.layers.internal.gaussian.SelfPredictionRuntime;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.predictor.Fields;
import org.dl4jpc.optim.internal.predictor.Layers;
import org.dl4jpc.optim.internal.predictor.Target;
import org.dl4jpc.optim.internal.predictor.TimeLink;
import org.dl4jpc.optim.internal.predictor.TunedPredictor;
import org.dl4jpc.optim.internal.predictor.loss.Loss;
import org.dl4jpc.optim.internal.predictor.loss.Losses;
import org.dl4jpc.optim.internal.predictor.step.Concatenation;
import org.dl4jpc.optim.internal.predictor.step.ElementWise;
import org.dl4jpc.optim.internal.predictor.step.LastStep;
import org.dl4jpc.optim.internal.predictor.step.Rearrange;
import org.dl4jpc.optim.internal.predictor.step.Spares;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Makes the tuned predictors of one model. Each method gives null for a part that has none. */
public final class TunedPredictors {
  private static final Coverage HIDDEN = new Coverage();
  private static final Coverage LOGITS = OutputPlans.logits(true);
  private static final Coverage QUIET_LOGITS = OutputPlans.logits(false);

  static {
    DensePlans.addTo(HIDDEN);
    ConvolutionPlans.addTo(HIDDEN);
    PoolingPlans.addTo(HIDDEN);
    SeriesPlans.addTo(HIDDEN);
    CustomPlans.addTo(HIDDEN);
  }

  private final Spares spares;

  public TunedPredictors(Kernels kernels) {
    spares = new Spares(kernels);
  }

  public @Nullable TunedPredictor forLayer(Layer layer) {
    Plan plan = plan(Layers.thaw(layer));
    return plan == null
        ? null
        : Layers.isFrozen(layer) ? frozen(layer, plan) : new PlanPredictor(plan);
  }

  private @Nullable Plan plan(Layer layer) {
    if (layer.getClass() != LastTimeStepLayer.class) {
      return HIDDEN.plan(layer, spares);
    }
    Layer series = Layers.unwrapOnce(layer);
    Plan inside = HIDDEN.plan(series, spares);
    return inside == null ? null : SeriesPlans.lastStep(inside, series);
  }

  /** One that predicts the states of a recurrent layer, where each time has a value node. */
  public @Nullable TunedPredictor forStates(Layer layer, TimeLink link) {
    Plan plan =
        SeriesPlans.statesOver(link)
            .plan(
                layer.getClass() == LastTimeStepLayer.class ? Layers.unwrapOnce(layer) : layer,
                spares);
    return plan == null ? null : new PlanPredictor(plan);
  }

  /** One that makes the layer's output of those states. */
  public TunedPredictor forOutputOfStates(Layer layer) {
    Layer series = Layers.unwrapOnce(layer);
    Plan plan = SeriesPlans.outputOfStates(new Plan(spares), series);
    return new PlanPredictor(series == layer ? plan : SeriesPlans.lastStep(plan, series));
  }

  /**
   * DL4J differentiates a frozen layer as if it trained, which only the general predictor follows.
   */
  private static TunedPredictor frozen(Layer layer, Plan plan) {
    boolean passesErrors = layer instanceof FrozenLayerWithBackprop;
    boolean norm = layer.conf().getLayer() instanceof BatchNormalization;
    boolean noisy = !Layers.inside(layer).allMatch(Layers::isQuiet);
    boolean recurrent = Layers.thaw(layer) instanceof RecurrentLayer;
    plan.onlyIf(
        (shape, pass) ->
            !(recurrent && pass.storedState())
                && !(pass.differentiated() && !pass.moving() && (noisy || norm)));
    return new PlanPredictor(plan, pass -> pass.frozen(passesErrors));
  }

  public @Nullable TunedPredictor forOutput(Layer layer, Target target) {
    Plan plan = LOGITS.plan(layer, spares);
    Loss loss = plan == null ? null : Losses.of(layer, spares);
    boolean scoredApart =
        layer.conf().getLayer() instanceof RnnOutputLayer && !Layers.isQuiet(layer);
    return plan == null || loss == null
        ? null
        : new OutputPredictor(
            layer, target, loss, plan, scoredApart ? QUIET_LOGITS.plan(layer, spares) : null);
  }

  /** One that gives an output layer's activations, outside training. */
  public @Nullable TunedPredictor forActivations(Layer output) {
    Plan logits =
        Layers.thaw(output) instanceof SelfPredictionRuntime
            ? null
            : QUIET_LOGITS.plan(Layers.thaw(output), spares);
    Plan plan = logits == null ? null : OutputPlans.activations(logits, Layers.thaw(output));
    return plan == null ? null : new PlanPredictor(plan);
  }

  public @Nullable TunedPredictor forVertex(
      Object running, GraphVertex conf, ComputationGraph graph) {
    Class<?> type =
        Fields.follows(running, conf) && !(running instanceof FrozenVertex)
            ? conf.getClass()
            : null;
    if (type == ElementWiseVertex.class) {
      return new JoinPredictor(
          new ElementWise(
              ElementWise.Operation.valueOf(
                  ((ElementWiseVertex) conf).getOp().name().toUpperCase(Locale.ROOT)),
              spares.kernels()));
    }
    if (type == MergeVertex.class) {
      return new JoinPredictor(
          new Concatenation(((MergeVertex) conf).getMergeAxis(), spares.kernels()));
    }
    if (type == SubsetVertex.class) {
      SubsetVertex subset = (SubsetVertex) conf;
      return new PlanPredictor(
          new Plan(spares)
              .then(
                  Rearrange.subset(
                      subset.getFrom(), subset.getTo() - subset.getFrom() + 1, spares.kernels()))
              .ordered(Plan.SAME_ORDER));
    }
    if (type == PreprocessorVertex.class) {
      return forPreprocessor(Layers.preprocessorOf(running));
    }
    if (type == LastTimeStepVertex.class) {
      int input = (Integer) Fields.named("inputIdx", running);
      Supplier<@Nullable INDArray> mask =
          () -> graph.getInputMaskArrays() == null ? null : graph.getInputMaskArrays()[input];
      boolean quiet =
          Arrays.stream(graph.getLayers()).flatMap(Layers::inside).allMatch(Layers::isQuiet);
      // Under a mask, stock's vertex moves ND4J's generator on, which changes all later noise.
      return new PlanPredictor(
          new Plan(spares)
              .onlyIf((shape, pass) -> quiet || !pass.training() || mask.get() == null)
              .then(new LastStep(mask, spares))
              .ordered((series, result) -> mask.get() == null ? series.order() : 'c'));
    }
    return null;
  }

  public @Nullable TunedPredictor forPreprocessor(InputPreProcessor preprocessor) {
    Plan plan = PreprocessorPlans.plan(preprocessor, new Plan(spares));
    return plan == null ? null : new PlanPredictor(plan);
  }
}
