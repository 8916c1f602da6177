package org.dl4jpc.optim.internal.dl4j.tuned;

import static org.deeplearning4j.nn.params.DefaultParamInitializer.BIAS_KEY;
import static org.deeplearning4j.nn.params.DefaultParamInitializer.WEIGHT_KEY;
import static org.dl4jpc.optim.internal.dl4j.tuned.InputDropout.Manner.USUAL;

import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.layers.RecurrentLayer;
import org.deeplearning4j.nn.conf.layers.BaseRecurrentLayer;
import org.deeplearning4j.nn.conf.layers.GravesLSTM;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.SelfAttentionLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.layers.recurrent.BidirectionalLayer;
import org.deeplearning4j.nn.params.BidirectionalParamInitializer;
import org.deeplearning4j.nn.params.LSTMParamInitializer;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.op.Fork;
import org.dl4jpc.optim.internal.op.Join;
import org.dl4jpc.optim.internal.op.TimeLink;
import org.dl4jpc.optim.internal.op.Weights;
import org.dl4jpc.optim.internal.op.attention.Attention;
import org.dl4jpc.optim.internal.op.elementwise.ElementWise;
import org.dl4jpc.optim.internal.op.elementwise.Nonlinearity;
import org.dl4jpc.optim.internal.op.recurrent.Cell;
import org.dl4jpc.optim.internal.op.recurrent.LstmCell;
import org.dl4jpc.optim.internal.op.recurrent.NodeStateTransfer;
import org.dl4jpc.optim.internal.op.recurrent.Recurrence;
import org.dl4jpc.optim.internal.op.recurrent.SimpleCell;
import org.dl4jpc.optim.internal.op.recurrent.StateTransfer;
import org.dl4jpc.optim.internal.op.shape.Concatenation;
import org.dl4jpc.optim.internal.op.shape.LastStep;
import org.dl4jpc.optim.internal.op.shape.Rearrange;
import org.dl4jpc.optim.internal.predictor.ParameterGradient;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The plans of the recurrent layers and of attention. */
final class SeriesPlans {
  private static final String RECURRENT_KEY = LSTMParamInitializer.RECURRENT_WEIGHT_KEY;

  @SuppressWarnings("deprecation") // GravesLSTM, which many models still have.
  private static final List<Class<? extends BaseRecurrentLayer>> CELLS =
      List.of(LSTM.class, GravesLSTM.class, SimpleRnn.class);

  private record LayerState(RecurrentLayer layer) implements Recurrence.State {
    @Override
    public @Nullable INDArray mask() {
      return layer.getMaskArray();
    }

    @Override
    public Map<String, INDArray> load() {
      return layer.rnnGetTBPTTState();
    }

    @Override
    public void store(Map<String, INDArray> state) {
      layer.rnnSetTBPTTState(state);
    }
  }

  private SeriesPlans() {}

  static void addTo(PlanRegistry registry) {
    for (Class<? extends BaseRecurrentLayer> type : CELLS) {
      registry.add(type, SeriesPlans::recurrent);
    }
    registry.add(
        Bidirectional.class, (plan, layer, conf) -> bidirectional(plan, layer, conf, registry));
    registry.add(SelfAttentionLayer.class, SeriesPlans::attention);
  }

  private static Weights recurrentWeights(Layer layer) {
    return Plan.matrix(layer, RECURRENT_KEY, layer.getParam(RECURRENT_KEY).size(1));
  }

  @SuppressWarnings("deprecation")
  private static @Nullable Cell cellOf(Layer layer, BaseRecurrentLayer conf, Kernels kernels) {
    IActivation function = conf.getActivationFn();
    if (conf instanceof SimpleRnn simple) {
      return simple.hasLayerNorm() || !Nonlinearity.covers(function)
          ? null
          : new SimpleCell(function, kernels);
    }
    IActivation gates =
        conf instanceof LSTM plain
            ? plain.getGateActivationFn()
            : ((GravesLSTM) conf).getGateActivationFn();
    return Nonlinearity.covers(function) && Nonlinearity.covers(gates)
        ? new LstmCell(function, gates, recurrentWeights(layer), kernels)
        : null;
  }

  private static @Nullable Plan recurrent(Plan plan, Layer layer, BaseRecurrentLayer conf) {
    return states(plan, layer, conf, StateTransfer.direct(plan.kernels)) == null
        ? null
        : inOwnFormat(plan, layer);
  }

  /**
   * With the features last, DL4J's dropout is not the same forward and back, and a SimpleRnn stores
   * another slice than the last time's.
   */
  private static @Nullable Plan states(
      Plan plan, Layer layer, BaseRecurrentLayer conf, StateTransfer transfer) {
    Cell cell = cellOf(layer, conf, plan.kernels);
    if (cell == null) {
      return null;
    }
    boolean last = Layers.hasFeaturesLast(layer);
    Weights input = Plan.matrix(layer, WEIGHT_KEY, cell.gates() * conf.getNOut());
    return plan.ofRank(3)
        .onlyIf((shape, pass) -> !last || !pass.training() || Layers.isQuiet(layer))
        .onlyIf((shape, pass) -> !last || !pass.storedState() || !(conf instanceof SimpleRnn))
        .dropout(layer, USUAL)
        .channelsFirst(last)
        .then(
            new Recurrence(
                new LayerState((RecurrentLayer) layer),
                cell,
                transfer,
                input,
                recurrentWeights(layer),
                Plan.vector(layer, BIAS_KEY),
                plan.buffers))
        .gradientOf(layer, WEIGHT_KEY, RECURRENT_KEY, BIAS_KEY);
  }

  private static Plan inOwnFormat(Plan plan, Layer layer) {
    boolean last = Layers.hasFeaturesLast(layer);
    return plan.channelsBack(last).ordered((x, result) -> last ? 'c' : 'f');
  }

  /** The plans that predict all of a recurrent layer's states, with a value node at each time. */
  static PlanRegistry statesOver(TimeLink link) {
    PlanRegistry registry = new PlanRegistry();
    for (Class<? extends BaseRecurrentLayer> type : CELLS) {
      registry.add(
          type,
          (plan, layer, conf) ->
              states(plan, layer, conf, new NodeStateTransfer(link, plan.kernels)));
    }
    return registry;
  }

  /** Goes on from those states to what the layer gives. */
  static Plan outputOfStates(Plan plan, Layer layer) {
    int units = (int) ((BaseRecurrentLayer) layer.conf().getLayer()).getNOut();
    return inOwnFormat(plan.then(Rearrange.subset(0, units, plan.kernels)), layer);
  }

  /** The backward layer has its mask reversed already. */
  private static @Nullable Plan bidirectional(
      Plan plan, Layer layer, Bidirectional conf, PlanRegistry registry) {
    List<Layer> directions = Layers.directionsOf((BidirectionalLayer) layer);
    Plan forward = registry.plan(directions.get(0), plan.buffers);
    Plan backward = registry.plan(directions.get(1), plan.buffers);
    if (forward == null || backward == null) {
      return null;
    }
    boolean last = Layers.hasFeaturesLast(layer);
    backward.ops.add(0, Rearrange.reversing(last ? 1 : 2, plan.kernels));
    backward.then(Rearrange.reversing(last ? 1 : 2, plan.kernels));
    forward.gradient.forEach(
        each ->
            plan.gradient.add(
                new ParameterGradient(
                    BidirectionalParamInitializer.FORWARD_PREFIX + each.key(), each.view(), null)));
    backward.gradient.forEach(
        each ->
            plan.gradient.add(
                new ParameterGradient(
                    BidirectionalParamInitializer.BACKWARD_PREFIX + each.key(),
                    each.view(),
                    null)));
    Join join =
        switch (conf.getMode()) {
          case CONCAT -> new Concatenation(last ? 2 : 1, plan.kernels);
          case ADD -> new ElementWise(ElementWise.Operation.ADD, plan.kernels);
          case AVERAGE -> new ElementWise(ElementWise.Operation.AVERAGE, plan.kernels);
          case MUL -> new ElementWise(ElementWise.Operation.PRODUCT, plan.kernels);
        };
    return plan.ofRank(3)
        .onlyIf((shape, pass) -> !pass.storedState())
        .then(new Fork(forward.chain(), backward.chain(), join, plan.buffers))
        .ordered(forward.order);
  }

  /** Goes on from the plan of the layer inside. */
  static Plan lastStep(Plan inside, Layer series) {
    return inside
        .onlyIf((shape, pass) -> !pass.storedState())
        .channelsFirst(Layers.hasFeaturesLast(series))
        .then(new LastStep(series::getMaskArray, inside.buffers))
        .ordered((input, result) -> series.getMaskArray() == null ? 'f' : 'c');
  }

  private static Plan attention(Plan plan, Layer layer, SelfAttentionLayer conf) {
    if (!conf.isProjectInput()) {
      return plan.then(new Attention(List.of(), 1, layer::getMaskArray, plan.buffers));
    }
    List<Weights> projections =
        Stream.of("Wq", "Wk", "Wv", "Wo")
            .map(key -> Plan.matrix(layer, key, conf.getNHeads() * conf.getHeadSize()))
            .toList();
    return plan.then(
            new Attention(projections, conf.getNHeads(), layer::getMaskArray, plan.buffers))
        .gradientOf(layer, layer.paramTable().keySet().toArray(String[]::new));
  }
}
