package org.dl4jpc.layers.internal.runtime;

import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jpc.layers.internal.NodeEnergy;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A running layer that passes values and errors through, and only shapes a node's energy. */
public abstract class IdentityRuntime<C extends FeedForwardLayer> extends CustomRuntime<C>
    implements NodeEnergy {
  private static final long serialVersionUID = 1L;

  protected IdentityRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  /** Throws if backprop would ignore what the layer is there for. */
  protected abstract void checkTrainer();

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr workspaces) {
    assertInputSet(false);
    return workspaces.dup(ArrayType.ACTIVATIONS, input.castTo(dataType), input.ordering());
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(INDArray epsilon, LayerWorkspaceMgr workspaces) {
    checkTrainer();
    if (gradientsFlattened != null) {
      gradientsFlattened.assign(0);
    }
    return new Pair<>(
        allGradients(), workspaces.dup(ArrayType.ACTIVATION_GRAD, epsilon, epsilon.ordering()));
  }
}
