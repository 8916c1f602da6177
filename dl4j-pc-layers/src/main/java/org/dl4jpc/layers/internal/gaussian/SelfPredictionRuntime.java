package org.dl4jpc.layers.internal.gaussian;

import static org.deeplearning4j.nn.params.DefaultParamInitializer.BIAS_KEY;
import static org.deeplearning4j.nn.params.DefaultParamInitializer.WEIGHT_KEY;

import java.util.Arrays;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.layers.Precision;
import org.dl4jpc.layers.SelfPredictionLayer;
import org.dl4jpc.layers.Wiring;
import org.dl4jpc.layers.internal.algebra.HostMatrices;
import org.ejml.data.DMatrixRMaj;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** A running {@link SelfPredictionLayer}. */
public final class SelfPredictionRuntime extends GaussianScoredRuntime<SelfPredictionLayer> {
  private static final long serialVersionUID = 1L;

  private final transient @Nullable INDArray wiring;

  public SelfPredictionRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      wiring =
          layerConf().getWiring().kind() == Wiring.Kind.NONE ? null : maskOf(layerConf(), dataType);
    }
  }

  public static INDArray maskOf(SelfPredictionLayer layer, DataType type) {
    int units = Math.toIntExact(layer.getNIn());
    DMatrixRMaj mask = new DMatrixRMaj(units, units);
    Arrays.setAll(mask.data, i -> layer.getWiring().connects(i / units, i % units) ? 1 : 0);
    return HostMatrices.toArray(mask, type);
  }

  /** M, or null if the layer has no weights. */
  public @Nullable INDArray wiring() {
    return wiring;
  }

  @Override
  public Precision precision() {
    return layerConf().getPrecision();
  }

  @Override
  public boolean needsLabels() {
    return false;
  }

  @Override
  INDArray targetOf(INDArray output) {
    return checkedInput(2);
  }

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr workspaces) {
    INDArray prediction =
        wiring == null
            ? Nd4j.zerosLike(checkedInput(2))
            : activities().mmul(getParam(WEIGHT_KEY).mul(wiring));
    if (layerConf().isHasBias()) {
      prediction.addiRowVector(getParam(BIAS_KEY));
    }
    return workspaces.dup(ArrayType.ACTIVATIONS, prediction, 'c');
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(
      @Nullable INDArray epsilon, LayerWorkspaceMgr workspaces) {
    if (epsilon != null) {
      throw new IllegalStateException(
          label()
              + " has layers after it, and its loss would be left out. Make it an output of the"
              + " network.");
    }
    INDArray error = weighedErrors(activate(true, workspaces));
    if (layerConf().isHasBias()) {
      gradientView(BIAS_KEY).assign(error.sum(0).negi());
    }
    if (wiring != null) {
      gradientView(WEIGHT_KEY).assign(activities().transpose().mmul(error).muli(wiring).negi());
      INDArray returned = error.mmul(getParam(WEIGHT_KEY).mul(wiring).transpose()).dup('c');
      error.subi(
          layerConf().getActivationFn().backprop(checkedInput(2).dup('c'), returned).getFirst());
    }
    return new Pair<>(allGradients(), workspaces.leverageTo(ArrayType.ACTIVATION_GRAD, error));
  }

  private INDArray activities() {
    return layerConf().getActivationFn().getActivation(checkedInput(2).dup('c'), false);
  }
}
