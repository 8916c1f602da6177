package org.dl4jpc.optim.internal.dl4j.general;

import static java.util.Objects.requireNonNull;

import java.util.Map;
import java.util.function.Supplier;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.api.layers.RecurrentLayer;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.layers.ActivationLayer;
import org.deeplearning4j.nn.layers.recurrent.BaseRecurrentLayer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.optim.internal.dl4j.Layers;
import org.dl4jpc.optim.internal.dl4j.Workspaces;
import org.dl4jpc.optim.internal.kernel.Kernels;
import org.dl4jpc.optim.internal.predictor.Mask;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The general predictor of a hidden layer. */
class LayerPredictor extends GeneralPredictor {
  private final Layer layer;
  private Map<String, INDArray> stateBefore = Map.of();

  LayerPredictor(Layer layer, Kernels kernels, Workspaces workspaces) {
    super(kernels, workspaces, Layers.statisticKeys(layer));
    this.layer = layer;
  }

  @Override
  INDArray forward(INDArray[] values, boolean first, LayerWorkspaceMgr memory) {
    layer.clearNoiseWeightParams();
    Layer inner = layer instanceof RecurrentLayer ? layer : Layers.unwrapOnce(layer);
    if (!pass().storedState() || !(inner instanceof RecurrentLayer recurrent)) {
      return activate(values[0], memory);
    }
    if (first) {
      stateBefore = recurrent.rnnGetTBPTTState();
      return recurrent.rnnActivateUsingStoredState(values[0], true, true, memory);
    }
    return fromEarlierState(
        recurrent, () -> recurrent.rnnActivateUsingStoredState(values[0], true, false, memory));
  }

  private INDArray activate(INDArray input, LayerWorkspaceMgr memory) {
    if (Layers.isFrozen(layer) && Layers.thaw(layer) instanceof ActivationLayer) {
      // Outside training it overwrites the input that its backward pass will read.
      INDArray output = layer.activate(memory.dup(ArrayType.ACTIVATIONS, input), false, memory);
      layer.setInput(input, memory);
      return output;
    }
    if (pass().moving()
        && Layers.hasFeaturesLast(layer)
        && Layers.unwrapOnce(layer) instanceof BaseRecurrentLayer<?> recurrent
        && !recurrent.isInputModificationAllowed()) {
      // Its backward pass sees the dropout only if that has overwritten the input, which is our
      // copy.
      recurrent.allowInputModification(true);
      try {
        return layer.activate(input, pass().training(), memory);
      } finally {
        recurrent.allowInputModification(false);
      }
    }
    return layer.activate(input, pass().training(), memory);
  }

  @Override
  Pair<@Nullable Gradient, INDArray[]> backward(INDArray error, LayerWorkspaceMgr memory) {
    Pair<Gradient, INDArray> result =
        pass().moving()
            ? TrueJacobian.backward(
                layer, () -> fromTrueState(TrueJacobian.errorFor(layer, error), memory))
            : layer.backpropGradient(error, memory);
    return new Pair<>(result.getFirst(), new INDArray[] {result.getSecond()});
  }

  /** Stock DL4J differentiates each segment as if it began from a blank state. */
  private Pair<Gradient, INDArray> fromTrueState(INDArray error, LayerWorkspaceMgr memory) {
    boolean segment = pass().storedState() && layer instanceof RecurrentLayer;
    Layers.inside(layer).forEach(inner -> LstmPadding.close(inner, segment, memory));
    return pass().storedState() && layer instanceof RecurrentLayer recurrent
        ? fromEarlierState(
            recurrent, () -> recurrent.tbpttBackpropGradient(error, Short.MAX_VALUE, memory))
        : layer.backpropGradient(error, memory);
  }

  /** Goes over the segment again, and leaves the state that the next segment will start from. */
  private <T> T fromEarlierState(RecurrentLayer recurrent, Supplier<T> work) {
    Map<String, INDArray> stateAfter = recurrent.rnnGetTBPTTState();
    recurrent.rnnSetTBPTTState(stateBefore);
    try {
      return work.get();
    } finally {
      recurrent.rnnSetTBPTTState(stateAfter);
    }
  }

  @Override
  public @Nullable Mask maskAfter(@Nullable Mask[] inputs) {
    Mask mask = requireNonNull(inputs[0]);
    return maskOf(layer.feedForwardMaskArray(mask.values(), stateOf(mask), pass().examples()));
  }
}
