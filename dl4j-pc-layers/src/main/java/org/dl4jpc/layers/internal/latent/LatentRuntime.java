package org.dl4jpc.layers.internal.latent;

import java.util.OptionalDouble;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.layers.LatentLayer;
import org.dl4jpc.layers.internal.runtime.IdentityRuntime;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.ops.transforms.Transforms;

/** A running {@link LatentLayer}. Its prediction is zero, so its errors are the causes. */
public final class LatentRuntime extends IdentityRuntime<LatentLayer> {
  private static final long serialVersionUID = 1L;

  public LatentRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr workspaces) {
    return workspaces.dup(ArrayType.ACTIVATIONS, checkedInput(2));
  }

  @Override
  protected void checkTrainer() {
    refuseStockFit("free causes");
  }

  @Override
  public OptionalDouble uniformPrecision() {
    return switch (layerConf().getPrior().kind()) {
      case FLAT -> OptionalDouble.of(0);
      case GAUSSIAN -> OptionalDouble.of(1 / squaredScale());
      case SPARSE -> OptionalDouble.empty();
    };
  }

  @Override
  public INDArray energy(INDArray causes) {
    return Transforms.log(causes.mul(causes).divi(squaredScale()).addi(1), false).sum();
  }

  @Override
  public INDArray slope(INDArray causes) {
    return causes.mul(2).divi(causes.mul(causes).addi(squaredScale()));
  }

  private double squaredScale() {
    return Math.pow(layerConf().getPrior().scale(), 2);
  }
}
