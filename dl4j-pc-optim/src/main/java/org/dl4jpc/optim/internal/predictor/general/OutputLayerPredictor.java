package org.dl4jpc.optim.internal.predictor.general;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.Set;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.layers.IOutputLayer;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.layers.LossLayer;
import org.deeplearning4j.nn.layers.OutputLayer;
import org.deeplearning4j.nn.layers.recurrent.RnnOutputLayer;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.layers.internal.PcAware;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.kernel.Scalar;
import org.dl4jpc.optim.internal.kernel.Tensor;
import org.dl4jpc.optim.internal.predictor.Layers;
import org.dl4jpc.optim.internal.predictor.LossPredictor;
import org.dl4jpc.optim.internal.predictor.Target;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The general predictor of an output layer, with any loss. */
public final class OutputLayerPredictor extends GeneralPredictor implements LossPredictor {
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

  OutputLayerPredictor(Layer wrapper, Target target, Kernels kernels) {
    super(kernels, Layers.statisticKeys(wrapper));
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
      try (MemoryWorkspace call = pass().workspaces().openCall()) {
        differentiate();
        score = layer.computeScore(0, true, pass().workspaces().passing());
      }
    }
  }

  /** The layer's activations for some inputs, in an array of the caller's. */
  public INDArray output(Tensor[] inputs) {
    take(inputs);
    try (MemoryWorkspace call = pass().workspaces().openCall()) {
      return replay(
          () -> {
            forwardAgain();
            return layer.activate(pass().training(), pass().workspaces().passing()).detach();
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
      try (MemoryWorkspace call = pass().workspaces().openCall()) {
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
    LayerWorkspaceMgr memory = pass().workspaces().passing();
    try (MemoryWorkspace call = pass().workspaces().openCall()) {
      forwardAgain();
      // Per-example scores stay on the device, but DL4J takes them without noise.
      if (Layers.isQuiet(layer)
          && (ITEMISED.contains(layer.getClass()) || layer instanceof PcAware)) {
        var conf = layer.conf().getLayer();
        long outputs = layer.numParams() > 0 ? ((FeedForwardLayer) conf).getNOut() : input.rows();
        total.addSum(
            factor * Layers.itemisedShare(Layers.lossOf(conf), outputs),
            layer.computeScoreForExamples(0, memory));
      } else {
        total.addConstant(
            factor * examples * replay(() -> layer.computeScore(0, pass().training(), memory)));
      }
    }
  }

  @Override
  public double score() {
    return score;
  }

  @CanIgnoreReturnValue
  private boolean differentiate() {
    LayerWorkspaceMgr memory = pass().workspaces().passing();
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
    Pair<Gradient, INDArray> result = wrapper.backpropGradient(null, memory);
    return new Pair<>(result.getFirst(), new INDArray[] {result.getSecond()});
  }
}
