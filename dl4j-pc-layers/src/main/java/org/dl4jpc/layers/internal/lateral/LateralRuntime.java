package org.dl4jpc.layers.internal.lateral;

import java.util.function.Consumer;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.params.DefaultParamInitializer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.layers.LateralLayer;
import org.dl4jpc.layers.internal.algebra.Derived;
import org.dl4jpc.layers.internal.runtime.ScoredRuntime;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running {@link LateralLayer}. Examples are rows, so x = s (I + W)⁻ᵀ. */
public final class LateralRuntime extends ScoredRuntime<LateralLayer> {
  private static final long serialVersionUID = 1L;
  private static final Logger LOG = LoggerFactory.getLogger(LateralLayer.class);

  private final transient Derived<LateralDynamics> dynamics = new Derived<>(LateralDynamics::of);
  private final transient Consumer<LateralLayer> halveRate;
  private transient @Nullable INDArray beforeUpdate;

  public LateralRuntime(
      NeuralNetConfiguration conf, DataType dataType, Consumer<LateralLayer> halveRate) {
    super(conf, dataType);
    this.halveRate = halveRate;
  }

  public INDArray weights() {
    return getParam(DefaultParamInitializer.WEIGHT_KEY);
  }

  public INDArray steadyState(INDArray signals) {
    return signals.mmul(dynamics.from(weights()).steadyStateMap().transpose());
  }

  @Override
  public boolean needsLabels() {
    return false;
  }

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr workspaces) {
    return workspaces.dup(ArrayType.ACTIVATIONS, errors(), 'c');
  }

  @Override
  protected INDArray losses(boolean training, LayerWorkspaceMgr workspaces) {
    INDArray errors = errors();
    INDArray penalty = weights().mul(weights()).sum().muli(decay());
    return errors.mul(errors).sum(true, 1).addi(penalty).muli(0.5);
  }

  /** A null error from above means that the layer ends the network, so its cost is the loss. */
  @Override
  public Pair<Gradient, INDArray> backpropGradient(
      @Nullable INDArray epsilon, LayerWorkspaceMgr workspaces) {
    INDArray map = dynamics.from(weights()).steadyStateMap();
    INDArray errors = errors();
    INDArray costSlope = errors.mmul(map);
    INDArray gradient = gradientView(DefaultParamInitializer.WEIGHT_KEY);
    gradient.assign(
        weights().mul(decay() * errors.rows()).subi(costSlope.transpose().mmul(errors)));
    zeroDiagonal(gradient);
    try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
      beforeUpdate = beforeUpdate == null ? weights().dup('f') : beforeUpdate.assign(weights());
    }
    INDArray inputError = epsilon == null ? costSlope : masked(epsilon.dup()).mmul(map);
    return new Pair<>(allGradients(), workspaces.leverageTo(ArrayType.ACTIVATION_GRAD, inputError));
  }

  /** DL4J calls this after each update, which makes it the place for the stability guard. */
  @Override
  public void applyConstraints(int iteration, int epoch) {
    INDArray weights = weights();
    if (beforeUpdate != null && layerConf().getRateFactor() < 1) {
      weights.subi(beforeUpdate).muli(layerConf().getRateFactor()).addi(beforeUpdate);
    }
    super.applyConstraints(iteration, epoch);
    zeroDiagonal(weights);
    if (beforeUpdate != null && !dynamics.from(weights).stable()) {
      weights.assign(beforeUpdate);
      halveRate.accept(layerConf());
      LOG.warn(
          "{} became unstable at iteration {}. The update is undone, and its learning rate is now"
              + " {} of the one set.",
          label(),
          iteration,
          layerConf().getRateFactor());
    }
  }

  private INDArray errors() {
    return masked(steadyState(checkedInput(2)));
  }

  private INDArray masked(INDArray rows) {
    if (maskArray != null) {
      applyMask(rows);
    }
    return rows;
  }

  private double decay() {
    return layerConf().getPenalty() / layerConf().getNIn();
  }

  private static void zeroDiagonal(INDArray square) {
    long length = square.length();
    square
        .reshape('f', new long[] {length})
        .get(NDArrayIndex.interval(0, square.rows() + 1L, length))
        .assign(0);
  }
}
