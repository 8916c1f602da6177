package org.dl4jpc.optim.internal.dl4j.general;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.layers.IOutputLayer;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.layers.LossLayer;
import org.deeplearning4j.nn.layers.OutputLayer;
import org.deeplearning4j.nn.layers.recurrent.RnnOutputLayer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.deeplearning4j.util.TimeSeriesUtils;
import org.dl4jpc.layers.internal.PcAware;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.dl4j.Workspaces;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.op.loss.Nd4jLoss;
import org.dl4jpc.optim.internal.predictor.GeneralLossPredictor;
import org.dl4jpc.optim.internal.predictor.Target;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The general predictor of an output layer, with any loss. */
final class OutputLayerPredictor extends GeneralPredictor implements GeneralLossPredictor {
  /** The stock layers whose per-example scores add up to their loss in every data format. */
  private static final Set<Class<?>> ITEMISED =
      Set.of(OutputLayer.class, LossLayer.class, RnnOutputLayer.class);

  private final Layer wrapper;
  private final IOutputLayer layer;
  private final Target target;
  private final Tensor inputError;
  private Tensor input;
  private boolean differentiated;
  private boolean scoreIsCurrent;
  private double score;

  OutputLayerPredictor(Layer wrapper, Target target, Kernels kernels, Workspaces workspaces) {
    super(kernels, workspaces, Layers.statisticKeys(wrapper));
    this.wrapper = wrapper;
    this.layer = (IOutputLayer) Layers.thaw(wrapper);
    this.target = target;
    inputError = kernels.tensor();
    input = kernels.tensor();
  }

  @Override
  public void predict(Tensor[] inputs, Tensor unused) {
    input = inputs[0];
    differentiated = false;
    scoreIsCurrent = take(inputs) && pass().training();
    if (scoreIsCurrent) {
      // Backward pass, then score: stock DL4J's order, which decides what noise each of them draws.
      try (MemoryWorkspace call = workspaces.openCall()) {
        differentiate();
        if (layer instanceof RnnOutputLayer && !Layers.isQuiet(layer) && workspaces.areUsed()) {
          // Its dropout works on a view of a single series, where stock's workspaces make a copy.
          layer.input().assign(kernels.toArray(input));
        }
        score = layer.computeScore(0, true, workspaces.passing());
      }
    }
  }

  @Override
  public INDArray output(Tensor[] inputs) {
    take(inputs);
    try (MemoryWorkspace call = workspaces.openCall()) {
      return replay(
          () -> {
            forwardAgain();
            return layer.activate(pass().training(), workspaces.passing()).detach();
          });
    }
  }

  @Override
  public void sendBack(Tensor unused, @Nullable Tensor[] inputErrors) {
    writeGradient(unused, false);
    kernels.copy(inputError, requireNonNull(inputErrors[0]));
  }

  @Override
  public void writeGradient(Tensor unused, boolean sent) {
    if (!differentiated) {
      try (MemoryWorkspace call = workspaces.openCall()) {
        differentiated = replay(this::differentiate);
      }
    }
  }

  @Override
  public void addLoss(double factor, Scalar total) {
    double examples =
        !layer.conf().isMiniBatch() && Layers.heedsMiniBatchFlag(layer) ? 1 : input.examples();
    if (scoreIsCurrent && !pass().moving()) {
      total.addConstant(factor * examples * score);
      return;
    }
    LayerWorkspaceMgr memory = workspaces.passing();
    try (MemoryWorkspace call = workspaces.openCall()) {
      forwardAgain();
      if (layer.conf().getLayer() instanceof RnnLossLayer conf
          && conf.getRnnDataFormat() == RNNFormat.NWC) {
        total.addConstant(factor * lossWithFeaturesLast(conf));
        return;
      }
      // Per-example scores stay on the device, but DL4J has none with noise, or for a series of one
      // time.
      if (Layers.isQuiet(layer)
          && (input.rank() != 3 || input.size(Layers.hasFeaturesLast(layer) ? 1 : 2) > 1)
          && (ITEMISED.contains(layer.getClass()) || layer instanceof PcAware)) {
        var conf = layer.conf().getLayer();
        long outputs = layer.numParams() > 0 ? ((FeedForwardLayer) conf).getNOut() : input.rows();
        total.addSum(
            factor * Nd4jLoss.itemisedShare(Layers.lossOf(conf), outputs),
            layer.computeScoreForExamples(0, memory));
      } else {
        total.addConstant(
            factor * examples * replay(() -> layer.computeScore(0, pass().training(), memory)));
      }
    }
  }

  /** DL4J scores such a layer's input against itself, and not against the labels. */
  private double lossWithFeaturesLast(RnnLossLayer conf) {
    UnaryOperator<INDArray> rows = series -> TimeSeriesUtils.reshape3dTo2d(series.permute(0, 2, 1));
    INDArray mask = layer.getMaskArray();
    return conf.getLossFn()
        .computeScore(
            rows.apply(requireNonNull(target.labels())),
            rows.apply(layer.input()).dup(),
            conf.getActivationFn(),
            mask == null
                ? null
                : mask.rank() == 3
                    ? TimeSeriesUtils.reshapePerOutputTimeSeriesMaskTo2d(
                        mask, LayerWorkspaceMgr.noWorkspaces(), ArrayType.INPUT)
                    : TimeSeriesUtils.reshapeTimeSeriesMaskToVector(
                        mask, LayerWorkspaceMgr.noWorkspaces(), ArrayType.INPUT),
            false);
  }

  @Override
  public double score() {
    return score;
  }

  @CanIgnoreReturnValue
  private boolean differentiate() {
    LayerWorkspaceMgr memory = workspaces.passing();
    Pair<@Nullable Gradient, INDArray[]> result = backward(forwardAgain(), memory);
    keep(result.getFirst());
    loadError(result.getSecond()[0], input, inputError);
    differentiated = true;
    return true;
  }

  /** An output layer does its forward work when it is scored or differentiated. */
  @Override
  INDArray forward(INDArray[] values, boolean first, LayerWorkspaceMgr memory) {
    layer.clearNoiseWeightParams();
    layer.setInput(values[0], memory);
    layer.setLabels(target.labels());
    return values[0];
  }

  @Override
  Pair<@Nullable Gradient, INDArray[]> backward(INDArray unused, LayerWorkspaceMgr memory) {
    Pair<Gradient, INDArray> result =
        pass().moving()
            ? TrueJacobian.backward(wrapper, () -> wrapper.backpropGradient(null, memory))
            : wrapper.backpropGradient(null, memory);
    return new Pair<>(result.getFirst(), new INDArray[] {result.getSecond()});
  }
}
