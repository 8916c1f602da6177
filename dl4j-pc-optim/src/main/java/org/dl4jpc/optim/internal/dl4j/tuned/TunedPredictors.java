package org.dl4jpc.optim.internal.dl4j.tuned;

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
import org.dl4jpc.optim.internal.dl4j.Fields;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.op.BufferPool;
import org.dl4jpc.optim.internal.op.TimeLink;
import org.dl4jpc.optim.internal.op.elementwise.ElementWise;
import org.dl4jpc.optim.internal.op.loss.Loss;
import org.dl4jpc.optim.internal.op.shape.Concatenation;
import org.dl4jpc.optim.internal.op.shape.LastStep;
import org.dl4jpc.optim.internal.op.shape.Rearrange;
import org.dl4jpc.optim.internal.predictor.JoinPredictor;
import org.dl4jpc.optim.internal.predictor.Target;
import org.dl4jpc.optim.internal.predictor.TunedPredictor;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Makes the tuned predictors of one model. Each method gives null for a part that has none. */
public final class TunedPredictors {
  private static final PlanRegistry HIDDEN = new PlanRegistry();
  private static final PlanRegistry LOGITS = OutputPlans.logits(true);
  private static final PlanRegistry QUIET_LOGITS = OutputPlans.logits(false);

  static {
    DensePlans.addTo(HIDDEN);
    ConvolutionPlans.addTo(HIDDEN);
    PoolingPlans.addTo(HIDDEN);
    SeriesPlans.addTo(HIDDEN);
    CustomPlans.addTo(HIDDEN);
  }

  private final BufferPool buffers;

  public TunedPredictors(Kernels kernels) {
    buffers = new BufferPool(kernels);
  }

  public @Nullable TunedPredictor forLayer(Layer layer) {
    Plan plan = plan(Layers.thaw(layer));
    return plan == null ? null : Layers.isFrozen(layer) ? frozen(layer, plan) : plan.predictor();
  }

  private @Nullable Plan plan(Layer layer) {
    if (layer.getClass() != LastTimeStepLayer.class) {
      return HIDDEN.plan(layer, buffers);
    }
    Layer series = Layers.unwrapOnce(layer);
    Plan inside = HIDDEN.plan(series, buffers);
    return inside == null ? null : SeriesPlans.lastStep(inside, series);
  }

  /** One that predicts the states of a recurrent layer, where each time has a value node. */
  public @Nullable TunedPredictor forStates(Layer layer, TimeLink link) {
    Plan plan =
        SeriesPlans.statesOver(link)
            .plan(
                layer.getClass() == LastTimeStepLayer.class ? Layers.unwrapOnce(layer) : layer,
                buffers);
    return plan == null ? null : plan.predictor();
  }

  /** One that makes the layer's output of those states. */
  public TunedPredictor forOutputOfStates(Layer layer) {
    Layer series = Layers.unwrapOnce(layer);
    Plan plan = SeriesPlans.outputOfStates(new Plan(buffers), series);
    return (series == layer ? plan : SeriesPlans.lastStep(plan, series)).predictor();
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
    return plan.predictor(pass -> pass.frozen(passesErrors));
  }

  public @Nullable TunedPredictor forOutput(Layer layer, Target target) {
    Plan plan = LOGITS.plan(layer, buffers);
    Loss loss = plan == null ? null : Losses.of(layer, buffers);
    boolean scoredApart =
        layer.conf().getLayer() instanceof RnnOutputLayer && !Layers.isQuiet(layer);
    return plan == null || loss == null
        ? null
        : new OutputPredictor(
            layer, target, loss, plan, scoredApart ? QUIET_LOGITS.plan(layer, buffers) : null);
  }

  /** One that gives an output layer's activations, outside training. */
  public @Nullable TunedPredictor forActivations(Layer output) {
    Plan logits =
        Layers.thaw(output) instanceof SelfPredictionRuntime
            ? null
            : QUIET_LOGITS.plan(Layers.thaw(output), buffers);
    Plan plan = logits == null ? null : OutputPlans.activations(logits, Layers.thaw(output));
    return plan == null ? null : plan.predictor();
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
              buffers.kernels()));
    }
    if (type == MergeVertex.class) {
      return new JoinPredictor(
          new Concatenation(((MergeVertex) conf).getMergeAxis(), buffers.kernels()));
    }
    if (type == SubsetVertex.class) {
      SubsetVertex subset = (SubsetVertex) conf;
      return new Plan(buffers)
          .then(
              Rearrange.subset(
                  subset.getFrom(), subset.getTo() - subset.getFrom() + 1, buffers.kernels()))
          .ordered(Plan.SAME_ORDER)
          .predictor();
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
      return new Plan(buffers)
          .onlyIf((shape, pass) -> quiet || !pass.training() || mask.get() == null)
          .then(new LastStep(mask, buffers))
          .ordered((series, result) -> mask.get() == null ? series.order() : 'c')
          .predictor();
    }
    return null;
  }

  public @Nullable TunedPredictor forPreprocessor(InputPreProcessor preprocessor) {
    Plan plan = PreprocessorPlans.plan(preprocessor, new Plan(buffers));
    return plan == null ? null : plan.predictor();
  }
}
